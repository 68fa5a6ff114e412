// diskspd's results. Each time span has every thread's totals on every target; with -D also the IO/s over time, and
// with -L the latencies. The profile above them has the warm-up and cool-down, in which IO goes on uncounted.
#include <algorithm>
#include <pugixml.hpp>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/host.h"
#include "formats/logs/drive_names.h"
#include "formats/logs/reports.h"
#include "formats/text/cells.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;

std::optional<double> amount_in(const char* written) {
  const auto value = text::parse_number(trim(written));
  return value >= 0.0 && value < 1e19 ? value : std::nullopt;
}

class TimeSpanReader {
 public:
  TimeSpanReader(pugi::xml_node result, pugi::xml_node profile, const Path& path)
      : result_(result), profile_(profile), path_(path) {}

  /// Of the targets on `drive`, or of all where that is empty. Notes each target's drive.
  CountedRun read(const std::string& drive, std::set<std::string>& drives) const {
    IoStep total{{HostTime(), HostTime(seconds(result_, "TestTimeSeconds"))}};
    double queues = 0;
    bool has_all = true;
    for (const pugi::xml_node thread : result_.children("Thread")) {
      for (const pugi::xml_node target : thread.children("Target")) {
        const std::string own = drive_of_target(trim(target.child_value("Path")));
        if (!own.empty()) drives.insert(own);
        has_all &= drive.empty() || own == drive;
        if (!drive.empty() && own != drive) continue;
        total.reads += amount(target, "ReadCount");
        total.writes += amount(target, "WriteCount");
        total.read_bytes += amount(target, "ReadBytes");
        total.write_bytes += amount(target, "WriteBytes");
        ++queues;
      }
    }
    if (total.ios() == 0 || total.time.length() == 0s) return {};
    CountedRun run{.steps = has_all ? course_of(total) : std::vector{total}};
    if (profile_.child("Cooldown")) run.unlogged_ends = seconds(profile_, "Cooldown");
    if (profile_.child("Warmup")) run.ramp = seconds(profile_, "Warmup");
    if (has_all) run.response_times = response_times();
    // With -O, a thread shares its requests among its targets, and the result has their count.
    const double shared = amount_in(result_.child_value("RequestCount")).value_or(0) *
                          amount_in(result_.child_value("ThreadCount")).value_or(0);
    const double depth =
        shared > 0
            ? shared
            : queues * amount_in(profile_.child("Targets").child("Target").child_value("RequestCount")).value_or(0);
    if (depth >= 1 && depth < 1e9 && (has_all || shared == 0)) run.queue_depth = static_cast<unsigned>(depth);
    return run;
  }

  bool uses_cache() const {
    const auto is_cached = [](pugi::xml_node target) {
      return !target.child("DisableOSCache").text().as_bool() && !target.child("DisableAllCache").text().as_bool() &&
             !trim(target.child_value("Path")).starts_with('#');
    };
    const auto targets = profile_.child("Targets").children("Target");
    return std::any_of(targets.begin(), targets.end(), is_cached);
  }

 private:
  double amount(pugi::xml_node parent, const char* name) const {
    if (const auto value = amount_in(parent.child_value(name))) return *value;
    throw InputError("{}: a <{}> has no usable <{}>; give the output of diskspd -Rxml as it wrote it", path_.string(),
                     parent.name(), name);
  }

  Duration seconds(pugi::xml_node parent, const char* name) const {
    const double value = amount(parent, name);
    if (value > 366 * 86400)
      throw InputError("{}: <{}> is over a year; give the output of diskspd -Rxml as it wrote it", path_.string(),
                       name);
    return from_seconds(value);
  }

  /// The buckets hold rounded rates, so they only share out the totals. The time after the last is at the mean rate.
  std::vector<IoStep> course_of(const IoStep& total) const {
    std::vector<IoStep> steps;
    IoStep sum;
    HostTime from;
    for (const pugi::xml_node bucket : result_.child("Iops").children("Bucket")) {
      const auto attribute = [&](const char* name) { return amount_in(bucket.attribute(name).value()).value_or(0); };
      const HostTime to(from_seconds(std::min(attribute("SampleMillisecond") / 1e3, to_seconds(total.time.length()))));
      if (to <= from) continue;
      steps.push_back(
          {{from, to}, attribute("Read") * to_seconds(to - from), attribute("Write") * to_seconds(to - from)});
      sum.reads += steps.back().reads;
      sum.writes += steps.back().writes;
      from = to;
    }
    if ((total.reads > 0 && sum.reads == 0) || (total.writes > 0 && sum.writes == 0)) return {total};
    const double covered = to_seconds(from - total.time.from) / to_seconds(total.time.length());
    const auto part = [&](HostInterval time, double reads, double writes) {
      return IoStep{time, total.reads * reads, total.writes * writes, total.read_bytes * reads,
                    total.write_bytes * writes};
    };
    StepSeries series;
    for (const IoStep& step : steps)
      series.append(part(step.time, step.reads > 0 ? covered * step.reads / sum.reads : 0,
                         step.writes > 0 ? covered * step.writes / sum.writes : 0));
    if (from < total.time.to) series.append(part({from, total.time.to}, 1 - covered, 1 - covered));
    return series.take();
  }

  std::optional<ReportedResponseTimes> response_times() const {
    const pugi::xml_node latency = result_.child("Latency");
    const auto time = [](pugi::xml_node parent, const char* name) {
      const auto milliseconds = amount_in(parent.child_value(name));
      return milliseconds ? std::optional(Seconds(*milliseconds / 1e3)) : std::nullopt;
    };
    const auto percentile = [&](double rank) -> std::optional<Seconds> {
      for (const pugi::xml_node bucket : latency.children("Bucket")) {
        if (amount_in(bucket.child_value("Percentile")) == rank) return time(bucket, "TotalMilliseconds");
      }
      return {};
    };
    const auto mean = time(latency, "AverageTotalMilliseconds"), stddev = time(latency, "LatencyStdev");
    if (!mean || !stddev || !percentile(0) || !percentile(100)) return {};
    return ReportedResponseTimes{*percentile(0), *percentile(100), *mean, *stddev, percentile(50), percentile(99)};
  }

  pugi::xml_node result_, profile_;
  const Path& path_;
};

}  // namespace

ImportedLog read_diskspd_xml(std::string_view text, const Path& path, const LogOptions& options) {
  // diskspd prints its warnings before the results, and some builds a score after them.
  constexpr std::string_view kEnd = "</Results>";
  const std::size_t start = std::min(text.find("<Results"), text.size()), end = text.find(kEnd, start);
  const std::string_view xml = text.substr(start, end == std::string_view::npos ? end : end + kEnd.size() - start);
  pugi::xml_document document;
  if (const pugi::xml_parse_result parsed =
          document.load_buffer(xml.data(), xml.size(), pugi::parse_default, pugi::encoding_utf8);
      !parsed) {
    const std::string_view before = text.substr(0, start + static_cast<std::size_t>(parsed.offset));
    throw InputError("{}, line {}: diskspd's XML is cut off or damaged ({}); run diskspd again with -Rxml",
                     path.string(), std::ranges::count(before, '\n') + 1, lower_case(parsed.description()));
  }
  ImportedLog record{.resolution = 5ms};  // The test's time has two decimals.
  std::set<std::string> drives;
  bool uses_cache = false;
  pugi::xml_node profile = document.child("Results").child("Profile").child("TimeSpans").child("TimeSpan");
  for (const pugi::xml_node result : document.child("Results").children("TimeSpan")) {
    const TimeSpanReader span(result, profile, path);
    profile = profile.next_sibling("TimeSpan");
    if (result.child("Error")) continue;
    if (CountedRun run = span.read(drive_of_device(options.device), drives); !run.steps.empty())
      record.runs.push_back(std::move(run));
    uses_cache |= span.uses_cache();
  }
  if (!options.device.empty() && !drives.contains(drive_of_device(options.device)))
    refuse_device(path, options.device, drives);
  if (options.device.empty()) record.warnings = several_drives_warnings(path, drives);
  if (uses_cache) {
    record.warnings.push_back(
        {warning::kPageCache, fmt::format("{} has a target with Windows' cache on, so it counts IOs that the drive may "
                                          "never see. Run diskspd with -Su or -Sh.",
                                          path.string())});
  }
  return record;
}

}  // namespace flipwatt::formats
