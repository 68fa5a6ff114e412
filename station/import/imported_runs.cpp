#include "station/import/imported_runs.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/values.h"
#include "core/warnings/files.h"
#include "core/warnings/sync.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

/// A host stamps a reading when it arrives, which over USB or a serial line is some milliseconds after it was taken.
constexpr Duration kStampDelay = 10ms;
constexpr Duration kZoneStep = 15min, kFurthestZone = 14h;

Observation logged_run(IoLogView log) {
  Observation run{.heading = {.pattern = "imported"}};
  const std::uint32_t size = log.front().size;
  run.heading.parameters.io_count = log.size();
  bool has_one_size = true;
  for (const IoRecord io : log) has_one_size &= io.size == size;
  if (has_one_size) run.heading.parameters.io_size = size;
  run.log = std::move(log);
  return run;
}

std::optional<std::uint64_t> single_size(const IoStep& total) {
  constexpr double kSector = 512, kRounding = 1e-3;
  const double size = std::round(total.bytes() / total.ios() / kSector) * kSector;
  const auto fits = [&](double bytes, double ios) { return std::abs(bytes - ios * size) <= kRounding * bytes; };
  const bool is_single = size > 0 && fits(total.read_bytes, total.reads) && fits(total.write_bytes, total.writes);
  return is_single ? std::optional(static_cast<std::uint64_t>(size)) : std::nullopt;
}

Observation counted_run(formats::CountedRun counts) {
  constexpr double kMostCounted = 1e19;
  const IoStep total = counts.total();
  if (!(total.ios() < kMostCounted && total.bytes() < kMostCounted)) {
    throw InputError("the record of IOs adds up to over 10^19 IOs or bytes; check its unit");
  }
  const auto whole = [](bool is_known, double count) {
    return is_known ? std::optional(static_cast<std::uint64_t>(std::max(1.0, std::round(count)))) : std::nullopt;
  };
  Observation run{.heading = {.pattern = "imported"}};
  run.counted = {total.time, whole(counts.has_ios, total.ios()), whole(counts.has_bytes, total.bytes())};
  Parameters& parameters = run.heading.parameters;
  parameters.io_count = run.counted->ios;
  parameters.queue_depth = counts.queue_depth;
  if (counts.has_ios && counts.has_bytes) parameters.io_size = single_size(total);
  if (!counts.name.empty()) parameters.job = counts.name;
  if (const auto& times = counts.response_times) {
    run.response_times = {times->min, times->max, times->mean, times->stddev, times->p50, times->p99};
  }
  run.evidence.ramp = counts.ramp;
  run.evidence.unlogged_ends = counts.unlogged_ends;
  run.steps = std::move(counts.steps);
  return run;
}

std::vector<Observation> counted_runs(std::vector<formats::CountedRun> counts, Warnings& warnings) {
  const bool lacks_ios = !std::ranges::all_of(counts, &formats::CountedRun::has_ios);
  if (lacks_ios || !std::ranges::all_of(counts, &formats::CountedRun::has_bytes)) {
    warnings.push_back(
        {warning::kNoIoSize,
         fmt::format("The record of IOs holds {}, so there is no energy per {}. Give the "
                     "size of an IO, as in --io-size 4K.",
                     lacks_ios ? "bytes but no counts" : "counts but no bytes", lacks_ios ? "IO" : "GiB")});
  }
  std::vector<sync::Job> jobs;
  for (const formats::CountedRun& each : counts) {
    const IoStep total = each.total();
    jobs.push_back({total.time.length(), static_cast<std::uint64_t>(std::min(total.ios(), 1e19)),
                    total.writes + total.write_bytes > 0, each.ramp.value_or(0s)});
  }
  std::vector<Observation> runs;
  for (formats::CountedRun& each : counts) {
    const auto place = jobs.begin() + std::ssize(runs);
    Observation& run = runs.emplace_back(counted_run(std::move(each)));
    run.evidence.jobs_before.assign(jobs.begin(), place);
    run.evidence.jobs_after.assign(place + 1, jobs.end());
  }
  return runs;
}

HostInterval time_of(const Observation& run) {
  return run.counted ? run.counted->interval : HostInterval{run.log.front().submit, run.log.back().completion()};
}

/// Each time, on the log's clock, at which the first sample may have been taken for the two files to overlap.
/// There can be several where the recording gives local time and not its zone.
std::vector<HostTime> overlapping_starts(HostInterval log, const RecordingTimes& recording) {
  std::vector<HostTime> starts;
  const Duration furthest = recording.start->has_zone ? 0s : kFurthestZone;
  for (Duration zone = -furthest; zone <= furthest; zone += kZoneStep) {
    const HostTime start(recording.start->since_1970 - zone);
    const Duration shared = std::min(log.to, start + recording.duration) - std::max(log.from, start);
    if (shared > 0s && (recording.start->has_zone || shared * 2 >= std::min(log.length(), recording.duration))) {
      starts.push_back(start);
    }
  }
  return starts;
}

/// Where both files are dated, and the dates leave one way to lay them over each other.
void note_shared_clock(std::vector<Observation>& runs, const RecordingTimes& recording, const AnalysisChoices& choices,
                       Warnings& warnings) {
  const bool is_asked = choices.sync == sync::Method::kTimestamp;
  const auto is_dated = [](const Observation& run) { return formats::is_since_1970(time_of(run).from); };
  if (!recording.start || !std::ranges::all_of(runs, is_dated)) {
    if (!is_asked) return;
    throw InputError(
        "--sync timestamp needs dates in both files, and the {} has none; leave it out, or give --io-start",
        recording.start ? "IO log (run fio with --log_unix_epoch=1)" : "recording");
  }
  if (choices.io_start) return;
  const HostInterval log{time_of(runs.front()).from, time_of(runs.back()).to};
  std::vector<HostTime> starts = overlapping_starts(log, recording);
  const HostTime as_written(recording.start->since_1970);
  if (is_asked && std::ranges::count(starts, as_written) > 0) starts = {as_written};
  if (starts.size() != 1) {
    const std::string problem =
        starts.empty()
            ? fmt::format("By their dates, the IO log starts {} {} the recording, and they do not overlap.",
                          format_duration(abs(log.from - as_written)), log.from < as_written ? "before" : "after")
            : "The recording's dates have no time zone, and several zones would fit the IO log.";
    if (is_asked) throw InputError("--sync timestamp cannot be used. {} Leave it out, or give --io-start", problem);
    if (starts.empty()) {
      warnings.push_back(
          {warning::kClockNotShared, problem + " The dates were not used. Check that the files are of one run."});
    }
    return;
  }
  const Duration reading = recording.stream.reading_interval.value_or(from_seconds(1 / recording.stream.rate));
  for (Observation& run : runs) {
    run.evidence.shared_clock = {time_of(run).from - starts[0],
                                 std::max(reading, kStampDelay) + run.evidence.log_resolution};
  }
}

}  // namespace

std::vector<Observation> imported_runs(formats::ImportedLog record, const RecordingTimes& recording,
                                       const AnalysisChoices& choices, Warnings& warnings) {
  std::vector<Observation> runs = counted_runs(std::move(record.runs), warnings);
  if (!record.log.empty()) runs.push_back(logged_run(record.log));
  for (Observation& run : runs) {
    run.heading.experiment = static_cast<unsigned>(&run - runs.data() + 1);
    run.heading.parameters.log_format = record.format;
    run.evidence.log_resolution = record.resolution;
    if (choices.io_ignore >= run.log.size() && !run.log.empty()) {
      throw InputError("--io-ignore {} leaves none of the log's {} IOs; give a smaller number", *choices.io_ignore,
                       run.log.size());
    }
    if (record.format == kColumnsFormat) run.evidence.shared_clock = {time_of(run).from.time_since_epoch(), 0s};
    apply_choices(choices, run);
  }
  if (!runs.empty() && record.format != kColumnsFormat) note_shared_clock(runs, recording, choices, warnings);
  return runs;
}

}  // namespace flipwatt::station
