#include "station/store/run_file.h"

#include "core/error.h"
#include "core/strings.h"
#include "station/result/json.h"
#include "station/store/io_file.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

constexpr std::size_t kLargestJson = 64 << 20;
constexpr const char* kDataFiles[] = {layout::kIos, layout::kSyncReads, layout::kSamples};

// Times are whole nanoseconds here: a double would round those of a host that has been up for months.
Json time_json(HostTime time) { return time.time_since_epoch().count(); }
Json interval_json(HostInterval interval) { return Json::array({time_json(interval.from), time_json(interval.to)}); }
Duration duration_of(const Json& json) { return Duration(json.get<std::int64_t>()); }
HostTime time_of(const Json& json) { return HostTime(duration_of(json)); }
HostInterval interval_of(const Json& json) { return {time_of(json.at(0)), time_of(json.at(1))}; }
Json window_json(sync::Window window) { return Json::array({window.from.count(), window.to.count()}); }
sync::Window window_of(const Json& json) { return {duration_of(json.at(0)), duration_of(json.at(1))}; }

template <class Value, class Convert>
Json or_null(const std::optional<Value>& value, Convert convert) {
  return value ? convert(*value) : Json();
}

template <class Convert>
auto unless_null(const Json& json, Convert convert) {
  return json.is_null() ? std::nullopt : std::optional(convert(json));
}

Json evidence_json(const sync::Evidence& evidence) {
  Json toggles = Json::array();
  for (const daq::Toggle& toggle : evidence.toggles) {
    toggles.push_back({time_json(toggle.before), time_json(toggle.after), toggle.level});
  }
  return {{"toggles", toggles},
          {"marker_channel", evidence.marker_channel},
          {"idle_ns", or_null(evidence.idle, interval_json)},
          {"quiet_until_ns", or_null(evidence.quiet_until, time_json)},
          {"log_resolution_ns", evidence.log_resolution.count()},
          {"idle_window_ns", or_null(evidence.idle_window, window_json)}};
}

sync::Evidence evidence_of(const Json& json) {
  sync::Evidence evidence;
  for (const Json& toggle : json.at("toggles")) {
    evidence.toggles.push_back({time_of(toggle.at(0)), time_of(toggle.at(1)), toggle.at(2).get<bool>()});
  }
  evidence.marker_channel = text_at(json, "marker_channel");
  evidence.idle = unless_null(json.at("idle_ns"), interval_of);
  evidence.quiet_until = unless_null(json.at("quiet_until_ns"), time_of);
  evidence.log_resolution = duration_of(json.at("log_resolution_ns"));
  evidence.idle_window = unless_null(lookup(json, "idle_window_ns"), window_of);
  return evidence;
}

Json counted_json(const CountedWork& work) {
  return {{"interval_ns", interval_json(work.interval)}, {"ios", work.ios}, {"bytes", work.bytes}};
}

CountedWork counted_of(const Json& json) {
  using Count = std::optional<std::uint64_t>;
  return {interval_of(json.at("interval_ns")), json.at("ios").get<Count>(), json.at("bytes").get<Count>()};
}

Json alignment_json(const sync::Alignment& alignment) {
  return {{"method", name(alignment.method)},
          {"host_ns", time_json(alignment.map.host)},
          {"recording_ns", alignment.map.recording.count()},
          {"drift", alignment.map.drift},
          {"u95_ns", alignment.u95.count()},
          {"drift_u95", alignment.drift_u95}};
}

sync::Alignment alignment_of(const Json& json) {
  sync::Alignment alignment;
  for (const auto method :
       {sync::Method::kMarker, sync::Method::kSignature, sync::Method::kTimestamp, sync::Method::kGiven}) {
    if (name(method) == text_at(json, "method")) alignment.method = method;
  }
  alignment.map = {time_of(json.at("host_ns")), duration_of(json.at("recording_ns")), json.at("drift").get<double>()};
  alignment.u95 = duration_of(json.at("u95_ns"));
  alignment.drift_u95 = number_at(json, "drift_u95").value_or(NAN);
  return alignment;
}

bool has_its_size(const Path& folder, const Json& run_json, const char* name) {
  const Json& size = lookup(lookup(run_json, "files"), name);
  std::error_code missing;
  return size.is_null() || size == std::filesystem::file_size(folder / name, missing);
}

iorunner::IoLog read_log(const Path& folder, const Json& run_json, const char* name) {
  const bool is_whole = lookup(run_json, "files").contains(name) && has_its_size(folder, run_json, name);
  return is_whole ? read_io_file(folder / name) : iorunner::IoLog();
}

}  // namespace

void store_logs(const Path& folder, const Observation& observation) {
  if (!observation.log.empty()) write_io_file(folder / layout::kIos, observation.log);
  if (!observation.evidence.sync_reads.empty()) {
    write_io_file(folder / layout::kSyncReads, observation.evidence.sync_reads);
  }
}

Json describe_run(const Path& folder, const RunFile& run, bool simulated) {
  const auto& [observation, findings] = run;
  Json files = Json::object();
  for (const char* name : kDataFiles) {
    if (std::filesystem::exists(folder / name)) files[name] = std::filesystem::file_size(folder / name);
  }
  Json losses = Json::array();
  for (const sync::Loss& loss : findings.losses) losses.push_back({loss.at, loss.count});
  return {{"format_version", layout::kFormatVersion},
          {"simulated", simulated},
          {"files", files},
          {"observed",
           {{"heading", json_of(observation.heading)},
            {"counted", or_null(observation.counted, counted_json)},
            {"io_ignore", observation.io_ignore},
            {"evidence", evidence_json(observation.evidence)},
            {"complete", observation.complete},
            {"warnings", observation.warnings}}},
          {"alignment", or_null(findings.alignment, alignment_json)},
          {"losses", losses},
          {"figures", json_of(findings.figures)}};
}

Json read_versioned_json(const Path& path) {
  Json json = parse_json(read_file(path, kLargestJson), path.string());
  const auto version = number_at(json, "format_version");
  if (!version) throw InputError("{} is damaged: it has no format_version", path.string());
  if (*version > layout::kFormatVersion) throw NewerFormatError(path, *version);
  return json;
}

std::optional<Path> damaged_file(const Path& folder, const Json& run_json) {
  for (const char* name : kDataFiles) {
    if (!has_its_size(folder, run_json, name)) return folder / name;
  }
  return {};
}

RunFile read_run(const Path& folder) {
  const Json json = read_versioned_json(folder / layout::kRunFile);
  const std::string origin = (folder / layout::kRunFile).string();
  RunFile run;
  auto& [observation, findings] = run;
  try {
    const Json& observed = json.at("observed");
    observation.heading = read_json<RunHeading>(observed.at("heading"), origin);
    observation.counted = unless_null(observed.at("counted"), counted_of);
    observation.io_ignore = observed.at("io_ignore").get<std::optional<std::size_t>>();
    observation.evidence = evidence_of(observed.at("evidence"));
    observation.complete = observed.at("complete").get<bool>();
    observation.warnings = observed.at("warnings").get<Warnings>();
    findings.figures = read_json<std::optional<RunResult>>(json.at("figures"), origin);
    findings.alignment = unless_null(json.at("alignment"), alignment_of);
    for (const Json& loss : json.at("losses")) {
      findings.losses.push_back({loss.at(0).get<daq::SampleIndex>(), loss.at(1).get<daq::SampleIndex>()});
    }
  } catch (const Json::exception& error) {
    throw InputError("{} is damaged: {}; restore it from a copy", origin, printable(error.what()));
  }
  observation.log = read_log(folder, json, layout::kIos);
  observation.evidence.sync_reads = read_log(folder, json, layout::kSyncReads);
  return run;
}

}  // namespace flipwatt::station
