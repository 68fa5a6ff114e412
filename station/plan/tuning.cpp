#include "station/plan/tuning.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/values.h"
#include "core/warnings/phases.h"
#include "core/warnings/results.h"
#include "station/plan/sweep.h"
#include "station/result/result.h"

namespace flipwatt::station {
namespace {

constexpr std::uint64_t kLeastPeriods = 10, kLeastRunningIos = 256;
constexpr std::size_t kMostRunsOfPattern = 4;
constexpr double kGrowth = 4, kLeastGrowth = 1.5, kMostGrowth = 256;
constexpr Seconds kShortestRun{1};  // A write cache can hide behind less.
constexpr Duration kLeastPause = std::chrono::seconds(1);
/// After the writes that time the reads' recovery. Work that no read shows is not known yet, so this is generous.
constexpr Duration kRestAfterRecovery = std::chrono::seconds(5);
constexpr std::string_view kTuneBenchmark = "tune";

bool has_clear_running_phase(const RunResult& run) {
  return 2 * run.io_ignore.value_or(0) <= run.io_count.value_or(0) && !has_warning(run.warnings, warning::kNotSteady) &&
         !has_warning(run.warnings, warning::kFewPeriods);
}

Seconds length_of(const RunResult& run) {
  return Seconds(static_cast<double>(run.io_count.value_or(0)) / run.iops.value_or(1));
}

/// Nothing when this run was enough, or a usefully longer one would take too long.
std::optional<std::uint64_t> next_count(const RunResult& run, Seconds longest_run) {
  const auto count = static_cast<double>(run.io_count.value_or(0));
  const Seconds length = length_of(run);
  const double for_length = length < kShortestRun ? 1.5 * (kShortestRun / length) : 1;
  const double growth = std::min({std::max(for_length, has_clear_running_phase(run) ? 1 : kGrowth), kMostGrowth,
                                  longest_run / length, static_cast<double>(kMostIos) / count});
  if (growth < kLeastGrowth) return std::nullopt;
  return static_cast<std::uint64_t>(count * growth);
}

/// Sequential writes change the state of what they cover, so each run starts past the last while there is room.
void move_past_written(Pattern& pattern, std::uint64_t next_count) {
  const std::uint64_t written = (pattern.io_count * pattern.io_size / kSpaceAlignment + 1) * kSpaceAlignment;
  if (written + next_count * pattern.io_size > pattern.target_size) return;
  pattern.target_offset += written;
  pattern.target_size = (pattern.target_size - written) / pattern.io_size * pattern.io_size;
}

/// The pattern of the run after `runs`, which began with `pattern`. Nothing when they are enough.
std::optional<Pattern> next_pattern(Pattern pattern, std::span<const RunResult> runs, Seconds longest_run) {
  if (runs.size() >= (pattern.end.duration ? 1 : kMostRunsOfPattern)) return {};
  for (const RunResult& run : runs) {
    std::optional<std::uint64_t> count = next_count(run, longest_run);
    // A busy host can hide a start-up, so writes that show none get a second look.
    const bool needs_second_look = &run == runs.data() && run.startup.value_or(0) == 0 && pattern.has(Mode::kWrite);
    if (!count && needs_second_look && length_of(run) <= longest_run) count = pattern.io_count;
    if (!count) return {};
    if (pattern.baseline == Baseline::kSequentialWrite) move_past_written(pattern, *count);
    pattern.io_count = *count;
    ++pattern.seed;
  }
  return pattern;
}

/// The pause and its two bounds.
Profile pause_found(const Found& found) {
  Profile profile;
  if (found.slow_reads) profile.slow_reads = found.slow_reads->time;
  for (const RunResult& run : found.runs) profile.power_tail = std::max(profile.power_tail, run.tail_length());
  profile.pause = pause_for(profile.slow_reads.value_or(Duration{}), profile.power_tail.value_or(Duration{}));
  return profile;
}

PlannedRun tuning_run(const Pattern& pattern) {
  PlannedRun run = plan_pattern(pattern);
  run.benchmark = kTuneBenchmark;
  if (!pattern.end.duration) run.varies = "io_count";
  return run;
}

FollowUp runs_until_clear(const Pattern& first, Seconds longest_run) {
  const auto next = [=](const Found& found) -> std::vector<PlanStep> {
    const std::optional<Pattern> pattern = next_pattern(first, found.own, longest_run);
    if (!pattern) return {};
    const bool follows_recovery = first.baseline == Baseline::kRandomWrite && found.own.empty();
    const Duration pause = found.runs.empty() && !follows_recovery ? Duration{} : pause_found(found).pause;
    return {Rest{follows_recovery ? std::max(pause, kRestAfterRecovery) : pause}, tuning_run(*pattern)};
  };
  return {next, {tuning_run(first)}, !first.end.duration, fmt::format("{}", longest_run.count())};
}

PatternProfile tuned_pattern(Baseline baseline, const Found& found, const TuneSettings& settings, Warnings& warnings) {
  RunResult last;
  for (RunResult run : found.runs) {
    if (run.benchmark != kTuneBenchmark || run.pattern != name(baseline)) continue;
    // Ignoring too many IOs costs little, and too few spoils the mean.
    if (run.startup.value_or(0) == 0 && last.startup.value_or(0) > 0) {
      run.startup = last.startup;
      run.io_ignore = last.io_ignore;
    }
    last = std::move(run);
  }
  PatternProfile profile = profile_of(last, settings.precision);
  profile.duration = settings.base.end.duration;
  if (has_clear_running_phase(last)) return profile;
  warnings.push_back({warning::kNotTuned,
                      fmt::format("{} showed no clear running phase in {} IOs, so its counts are a lower bound. Raise "
                                  "{}, or run `flipwatt prepare` first.",
                                  name(baseline), last.io_count.value_or(0),
                                  profile.duration ? "--duration" : "--io-count and --longest-run")});
  return profile;
}

Conclusion profile_from_runs(const TuneSettings& settings, const TargetInfo& target) {
  return {[=](const Found& found, Sections& sections, Warnings& warnings) {
    Profile& profile = sections.tuning.emplace(pause_found(found));
    profile.target = target.name;
    profile.model = target.model.value_or("");
    profile.io_size = settings.base.io_size;
    profile.precision = settings.precision;
    for (const Baseline baseline : settings.baselines)
      profile.patterns[baseline] = tuned_pattern(baseline, found, settings, warnings);
    if (!found.slow_reads || found.slow_reads->recovered) return;
    warnings.push_back(
        {warning::kReadsStaySlow,
         fmt::format("Reads were still slow {} after random writes, so the pause may be too short. Check "
                     "that nothing else uses the drive or loads the host, or raise pause_s in the profile.",
                     format_duration(found.slow_reads->time))});
  }};
}

}  // namespace

std::vector<PlanStep> tuning_steps(TuneSettings settings, const TargetInfo& target) {
  Pattern& base = settings.base;
  const std::uint64_t rest = target.size - std::min(target.size, base.target_offset);
  base.target_size = settings.target_size.value_or(rest - rest % base.io_size);
  check_pattern(base, target);
  std::vector<PlanStep> steps;
  for (const Baseline baseline :
       {Baseline::kSequentialRead, Baseline::kRandomRead, Baseline::kRandomWrite, Baseline::kSequentialWrite}) {
    if (!settings.baselines.contains(baseline)) continue;
    base.baseline = baseline;
    // First, since a start-up phase shows in full only after a long enough pause.
    if (baseline == Baseline::kRandomWrite) steps.emplace_back(ReadRecovery{base});
    steps.emplace_back(runs_until_clear(base, settings.longest_run));
  }
  steps.emplace_back(profile_from_runs(settings, target));
  return steps;
}

Duration pause_for(Duration slow_reads, Duration power_tail) {
  return std::max(kLeastPause, 2 * std::max(slow_reads, power_tail));
}

PatternProfile profile_of(const RunResult& run, double precision) {
  PatternProfile profile{.io_ignore = run.io_ignore.value_or(0), .startup = run.startup.value_or(0)};
  profile.period = run.period;
  const double mean = to_seconds(run.mean_response_time().value_or(Seconds{}));
  const std::optional<Seconds> interval = run.response_time ? run.response_time->mean_u95 : std::nullopt;
  profile.response_time = from_seconds(mean);

  // The interval shrinks with the square root of the count.
  const double shortfall = interval && mean > 0 ? interval->count() / (precision * mean) : 1;
  const double needed = static_cast<double>(run.io_count.value_or(0) - profile.io_ignore) * shortfall * shortfall;
  const std::uint64_t period = profile.period.value_or(1);
  const std::uint64_t running =
      std::max({static_cast<std::uint64_t>(std::ceil(std::min(needed, static_cast<double>(kMostIos)))),
                kLeastPeriods * period, kLeastRunningIos});
  profile.io_count = std::min(kMostIos, profile.io_ignore + (running + period - 1) / period * period);
  return profile;
}

}  // namespace flipwatt::station
