#include "station/store/observation_json.h"

#include "station/result/json.h"

namespace flipwatt::station {
namespace {

// Times are whole nanoseconds here: a double would round those of a host that has been up for months.
Json time_json(HostTime time) { return time.time_since_epoch().count(); }
Json duration_json(Duration time) { return time.count(); }
Json interval_json(HostInterval interval) { return Json::array({time_json(interval.from), time_json(interval.to)}); }
Duration duration_of(const Json& json) { return Duration(json.get<std::int64_t>()); }
HostTime time_of(const Json& json) { return HostTime(duration_of(json)); }
HostInterval interval_of(const Json& json) { return {time_of(json.at(0)), time_of(json.at(1))}; }
Json window_json(Window window) { return Json::array({window.from.count(), window.to.count()}); }
Window window_of(const Json& json) { return {duration_of(json.at(0)), duration_of(json.at(1))}; }

template <class Value, class Convert>
Json or_null(const std::optional<Value>& value, Convert convert) {
  return value ? convert(*value) : Json();
}

template <class Convert>
auto unless_null(const Json& json, Convert convert) {
  return json.is_null() ? std::nullopt : std::optional(convert(json));
}

Json shared_clock_json(sync::SharedClock clock) {
  return {{"start_ns", clock.start.count()}, {"u95_ns", clock.u95.count()}};
}
sync::SharedClock shared_clock_of(const Json& json) {
  return {duration_of(json.at("start_ns")), duration_of(json.at("u95_ns"))};
}

Json jobs_json(const std::vector<sync::Job>& jobs) {
  Json json = Json::array();
  for (const sync::Job& job : jobs) {
    json.push_back(
        {{"length_ns", job.length.count()}, {"ios", job.ios}, {"writes", job.writes}, {"ramp_ns", job.ramp.count()}});
  }
  return json;
}

std::vector<sync::Job> jobs_of(const Json& json) {
  std::vector<sync::Job> jobs;
  for (const Json& job : json) {
    jobs.push_back({duration_of(job.at("length_ns")), job.at("ios").get<std::uint64_t>(), job.at("writes").get<bool>(),
                    duration_of(job.at("ramp_ns"))});
  }
  return jobs;
}

Json evidence_json(const sync::Evidence& evidence) {
  Json toggles = Json::array();
  for (const Toggle& toggle : evidence.toggles) {
    toggles.push_back({time_json(toggle.before), time_json(toggle.after), toggle.level});
  }
  return {{"toggles", toggles},
          {"marker_channel", evidence.marker_channel},
          {"idle_ns", or_null(evidence.idle, interval_json)},
          {"quiet_until_ns", or_null(evidence.quiet_until, time_json)},
          {"log_resolution_ns", evidence.log_resolution.count()},
          {"idle_window_ns", or_null(evidence.idle_window, window_json)},
          {"io_start_ns", or_null(evidence.io_start, duration_json)},
          {"shared_clock", or_null(evidence.shared_clock, shared_clock_json)},
          {"ramp_ns", or_null(evidence.ramp, duration_json)},
          {"unlogged_ends_ns", evidence.unlogged_ends.count()},
          {"jobs_before", jobs_json(evidence.jobs_before)},
          {"jobs_after", jobs_json(evidence.jobs_after)}};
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
  evidence.io_start = unless_null(lookup(json, "io_start_ns"), duration_of);
  evidence.shared_clock = unless_null(lookup(json, "shared_clock"), shared_clock_of);
  evidence.ramp = unless_null(lookup(json, "ramp_ns"), duration_of);
  evidence.unlogged_ends = unless_null(lookup(json, "unlogged_ends_ns"), duration_of).value_or(Duration{});
  evidence.jobs_before = jobs_of(lookup(json, "jobs_before"));
  evidence.jobs_after = jobs_of(lookup(json, "jobs_after"));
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
          {"drift_u95", alignment.drift_u95},
          {"low_pass_ns", alignment.low_pass.count()},
          {"start_u95_ns", or_null(alignment.start_u95, duration_json)},
          {"end_u95_ns", or_null(alignment.end_u95, duration_json)}};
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
  alignment.low_pass = unless_null(lookup(json, "low_pass_ns"), duration_of).value_or(Duration{});
  alignment.start_u95 = unless_null(lookup(json, "start_u95_ns"), duration_of);
  alignment.end_u95 = unless_null(lookup(json, "end_u95_ns"), duration_of);
  return alignment;
}

}  // namespace

Json observation_json(const Observation& observation) {
  return {{"heading", json_of(observation.heading)},
          {"counted", or_null(observation.counted, counted_json)},
          {"io_ignore", observation.io_ignore},
          {"evidence", evidence_json(observation.evidence)},
          {"complete", observation.complete},
          {"warnings", observation.warnings},
          {"response_time_s", json_of(observation.response_times)},
          {"meters", json_of(observation.meters)}};
}

Observation observation_of(const Json& json, const std::string& origin) {
  return {.heading = read_json<RunHeading>(json.at("heading"), origin),
          .counted = unless_null(json.at("counted"), counted_of),
          .io_ignore = json.at("io_ignore").get<std::optional<std::size_t>>(),
          .evidence = evidence_of(json.at("evidence")),
          .complete = json.at("complete").get<bool>(),
          .warnings = json.at("warnings").get<Warnings>(),
          .response_times = read_json<std::optional<ResponseTimes>>(lookup(json, "response_time_s"), origin),
          .meters = read_json<std::vector<MeterObservation>>(lookup(json, "meters"), origin)};
}

Json findings_json(const Findings& findings) {
  Json losses = Json::array();
  for (const sync::Loss& loss : findings.losses) losses.push_back({loss.at, loss.count});
  return {{"alignment", or_null(findings.alignment, alignment_json)},
          {"losses", losses},
          {"figures", json_of(findings.figures)}};
}

Findings findings_of(const Json& json, const std::string& origin) {
  Findings findings{.figures = read_json<std::optional<RunResult>>(json.at("figures"), origin),
                    .alignment = unless_null(json.at("alignment"), alignment_of)};
  for (const Json& loss : json.at("losses")) {
    findings.losses.push_back({loss.at(0).get<SampleIndex>(), loss.at(1).get<SampleIndex>()});
  }
  return findings;
}

}  // namespace flipwatt::station
