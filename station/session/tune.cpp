#include "station/session/tune.h"

#include <fmt/core.h>

#include "core/values.h"
#include "core/warnings/phases.h"
#include "core/warnings/results.h"
#include "station/session/session.h"

namespace flipwatt::station {
namespace {

constexpr std::uint64_t kLeastPeriods = 10, kLeastRunningIos = 256;
constexpr int kMostRuns = 4;  // Of one pattern.
constexpr double kGrowth = 4, kLeastGrowth = 1.5, kMostGrowth = 256;
constexpr Seconds kShortestRun{1};  // A write cache can hide behind less.
constexpr std::uint64_t kSpaceAlignment = 8 << 20;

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

class Tuner {
 public:
  Tuner(Session& session, const TuneSettings& settings) : session_(session), settings_(settings) {
    const TargetInfo& target = session.bench().target->info();
    profile_ = {.target = target.name,
                .model = target.model.value_or(""),
                .io_size = settings.base.io_size,
                .simulated = session.bench().simulated(),
                .precision = settings.precision};
  }

  /// In the plan's order: reads, random writes, sequential writes.
  std::optional<Profile> run() {
    for (const Baseline baseline :
         {Baseline::kSequentialRead, Baseline::kRandomRead, Baseline::kRandomWrite, Baseline::kSequentialWrite}) {
      if (!settings_.baselines.contains(baseline)) continue;
      // First, since a start-up phase shows in full only after a long enough pause.
      if (baseline == Baseline::kRandomWrite) find_slow_reads();
      if (!is_stopped()) tune_pattern(baseline);
      if (is_stopped()) return std::nullopt;
    }
    profile_.pause = pause();
    return profile_;
  }

 private:
  bool is_stopped() const { return session_.stop().stop_requested(); }
  Duration pause() const {
    return pause_for(profile_.slow_reads.value_or(Duration{}), profile_.power_tail.value_or(Duration{}));
  }

  void find_slow_reads() {
    iorunner::Target& target = *session_.bench().target;
    session_.observer().on_phase(Phase::kPreparing, target.clock().now());
    const SlowReads found = measure_slow_reads(target, settings_.base, session_.stop());
    if (is_stopped()) return;
    profile_.slow_reads = found.time;
    if (!found.recovered) {
      session_.result().add_warnings(
          {{warning::kReadsStaySlow,
            fmt::format("Reads were still slow {} after random writes, so the pause may be too "
                        "short. Check that nothing else uses the drive or loads the host, or raise "
                        "pause_s in the profile.",
                        format_duration(found.time))}});
    }
    // Work that no read shows is not known yet, so this rest is generous.
    session_.observer().on_phase(Phase::kResting, target.clock().now());
    target.clock().sleep_for(std::max<Duration>(pause(), std::chrono::seconds(5)), session_.stop());
  }

  void tune_pattern(Baseline baseline) {
    Pattern pattern = settings_.base;
    pattern.baseline = baseline;
    RunResult figures = measure(pattern);
    std::optional<RunResult> with_startup;
    for (int runs = 1; runs < kMostRuns && !pattern.end.duration && !is_stopped(); ++runs) {
      if (figures.startup.value_or(0) > 0) with_startup = figures;
      std::optional<std::uint64_t> count = next_count(figures, settings_.longest_run);
      // A busy host can hide a start-up, so writes that show none get a second look.
      const bool needs_second_look = runs == 1 && !with_startup && mode_of(baseline) == Mode::kWrite;
      if (!count && needs_second_look && length_of(figures) <= settings_.longest_run) count = pattern.io_count;
      if (!count) break;
      if (baseline == Baseline::kSequentialWrite) move_past_written(pattern, *count);
      pattern.io_count = *count;
      ++pattern.seed;
      figures = measure(pattern);
    }
    if (is_stopped()) return;
    // Ignoring too many IOs costs little, and too few spoils the mean.
    if (figures.startup.value_or(0) == 0 && with_startup) {
      figures.startup = with_startup->startup;
      figures.io_ignore = with_startup->io_ignore;
    }
    profile_.patterns[baseline] = profile_of(figures, settings_.precision);
    profile_.patterns[baseline].duration = pattern.end.duration;
    if (has_clear_running_phase(figures)) return;
    session_.result().add_warnings(
        {{warning::kNotTuned,
          fmt::format("{} showed no clear running phase in {} IOs, so its counts are a lower bound. Raise "
                      "{}, or run `flipwatt prepare` first.",
                      name(baseline), figures.io_count.value_or(0),
                      pattern.end.duration ? "--duration" : "--io-count and --longest-run")}});
  }

  RunResult measure(const Pattern& pattern) {
    PlannedRun run = plan_pattern(pattern);
    run.benchmark = "tune";
    if (!pattern.end.duration) run.varies = "io_count";
    Timing timing = settings_.timing;
    timing.pause = pause();
    RunResult figures = session_.measure(run, timing).value_or(RunResult{});
    if (const std::optional<Duration> tail = figures.tail_length()) {
      profile_.power_tail = std::max(profile_.power_tail.value_or(Duration{}), *tail);
    }
    return figures;
  }

  Session& session_;
  const TuneSettings& settings_;
  Profile profile_;
};

}  // namespace

void tune(Session& session, const TuneSettings& settings) {
  const std::optional<Profile> profile = Tuner(session, settings).run();
  if (!profile) return;
  save_profile(*profile, session.result().folder() / kProfileName);
  session.result().change_sections([&](Sections& sections) { sections.tuning = profile; });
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
