#include "station/session/tune.h"

#include <fmt/core.h>

#include "core/values.h"
#include "station/session/session.h"

namespace flipwatt::station {
namespace {

using iorunner::Baseline;

constexpr std::uint64_t kLeastPeriods = 10, kLeastRunningIos = 256;
constexpr int kMostRuns = 4;  // Of one pattern.
constexpr double kGrowth = 4, kLeastGrowth = 1.5, kMostGrowth = 256;
constexpr Seconds kShortestRun{1};  // A write cache can hide behind less.
constexpr std::uint64_t kSpaceAlignment = 8 << 20;

std::uint64_t count_at(const Json& run, std::string_view key) {
  return static_cast<std::uint64_t>(number_at(run, key).value_or(0));
}

bool has_clear_running_phase(const Json& run) {
  const auto is_doubt = [](const Json& warning) {
    return lookup(warning, "code") == "not_steady" || lookup(warning, "code") == "few_periods";
  };
  return 2 * count_at(run, "io_ignore") <= count_at(run, "io_count") &&
         std::ranges::none_of(lookup(run, "warnings"), is_doubt);
}

Seconds length_of(const Json& run) {
  return Seconds(static_cast<double>(count_at(run, "io_count")) / number_at(run, "iops").value_or(1));
}

/// Nothing when this run was enough, or a usefully longer one would take too long.
std::optional<std::uint64_t> next_count(const Json& run, Seconds longest_run) {
  const auto count = static_cast<double>(count_at(run, "io_count"));
  const Seconds length = length_of(run);
  const double for_length = length < kShortestRun ? 1.5 * (kShortestRun / length) : 1;
  const double growth = std::min({std::max(for_length, has_clear_running_phase(run) ? 1 : kGrowth), kMostGrowth,
                                  longest_run / length, static_cast<double>(iorunner::kMostIos) / count});
  if (growth < kLeastGrowth) return std::nullopt;
  return static_cast<std::uint64_t>(count * growth);
}

/// Sequential writes change the state of what they cover, so each run starts past the last while there is room.
void move_past_written(iorunner::Pattern& pattern, std::uint64_t next_count) {
  const std::uint64_t written = (pattern.io_count * pattern.io_size / kSpaceAlignment + 1) * kSpaceAlignment;
  if (written + next_count * pattern.io_size > pattern.target_size) return;
  pattern.target_offset += written;
  pattern.target_size = (pattern.target_size - written) / pattern.io_size * pattern.io_size;
}

class Tuner {
 public:
  Tuner(Session& session, const TuneSettings& settings) : session_(session), settings_(settings) {
    const iorunner::TargetInfo& target = session.bench().target->info();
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
          {{"reads_stay_slow", fmt::format("Reads were still slow {} after random writes, so the pause may be too "
                                           "short. Check that nothing else uses the drive or loads the host, or raise "
                                           "pause_s in the profile.",
                                           format_duration(found.time))}});
    }
    // Work that no read shows is not known yet, so this rest is generous.
    session_.observer().on_phase(Phase::kResting, target.clock().now());
    target.clock().sleep_for(std::max<Duration>(pause(), std::chrono::seconds(5)), session_.stop());
  }

  void tune_pattern(Baseline baseline) {
    iorunner::Pattern pattern = settings_.base;
    pattern.baseline = baseline;
    Json figures = measure(pattern), with_startup;
    for (int runs = 1; runs < kMostRuns && !is_stopped(); ++runs) {
      if (count_at(figures, "startup") > 0) with_startup = figures;
      std::optional<std::uint64_t> count = next_count(figures, settings_.longest_run);
      // A busy host can hide a start-up, so writes that show none get a second look.
      const bool needs_second_look = runs == 1 && with_startup.is_null() && mode_of(baseline) == iorunner::Mode::kWrite;
      if (!count && needs_second_look && length_of(figures) <= settings_.longest_run) count = pattern.io_count;
      if (!count) break;
      if (baseline == Baseline::kSequentialWrite) move_past_written(pattern, *count);
      pattern.io_count = *count;
      ++pattern.seed;
      figures = measure(pattern);
    }
    if (is_stopped()) return;
    // Ignoring too many IOs costs little, and too few spoils the mean.
    if (count_at(figures, "startup") == 0 && !with_startup.is_null()) {
      for (const char* key : {"startup", "io_ignore"}) figures[key] = with_startup[key];
    }
    profile_.patterns[baseline] = profile_of(figures, settings_.precision);
    if (has_clear_running_phase(figures)) return;
    session_.result().add_warnings(
        {{"not_tuned", fmt::format("{} showed no clear running phase in {} IOs, so its counts are a lower bound. Raise "
                                   "--io-count and --longest-run, or run `flipwatt prepare` first.",
                                   name(baseline), pattern.io_count)}});
  }

  Json measure(const iorunner::Pattern& pattern) {
    PlannedRun run = plan_pattern(pattern);
    run.benchmark = "tune";
    run.varies = "io_count";
    Json figures = session_.measure(run, {.pause = pause()});
    if (const std::optional<double> tail = number_at(figures, "tail_s")) {
      profile_.power_tail = std::max(profile_.power_tail.value_or(Duration{}), from_seconds(*tail));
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
  session.result().set_section("tuning", *profile);
}

PatternProfile profile_of(const Json& run, double precision) {
  PatternProfile profile{.io_ignore = count_at(run, "io_ignore"), .startup = count_at(run, "startup")};
  if (count_at(run, "period") > 0) profile.period = count_at(run, "period");
  const double mean = number_at(run, "response_time_s/mean").value_or(0);
  const std::optional<double> interval = number_at(run, "response_time_s/mean_u95");
  profile.response_time = from_seconds(mean);

  // The interval shrinks with the square root of the count.
  const double shortfall = interval && mean > 0 ? *interval / (precision * mean) : 1;
  const double needed = static_cast<double>(count_at(run, "io_count") - profile.io_ignore) * shortfall * shortfall;
  const std::uint64_t period = profile.period.value_or(1);
  const std::uint64_t running =
      std::max({static_cast<std::uint64_t>(std::ceil(std::min(needed, static_cast<double>(iorunner::kMostIos)))),
                kLeastPeriods * period, kLeastRunningIos});
  profile.io_count = std::min(iorunner::kMostIos, profile.io_ignore + (running + period - 1) / period * period);
  return profile;
}

std::vector<std::vector<std::string>> tuning_table(const Json& document) {
  const Json& patterns = lookup(document, "tuning/patterns");
  if (!patterns.is_object()) return {};
  std::vector<std::vector<std::string>> rows{{"Pattern", "Response time", "Start-up", "Period", "IOIgnore", "IOCount"}};
  for (const Baseline baseline : iorunner::kBaselines) {
    const Json& pattern = lookup(patterns, name(baseline));
    if (pattern.is_null()) continue;
    rows.push_back({std::string(name(baseline)), format_si(number_at(pattern, "response_time_s").value_or(0), "s")});
    for (const char* key : {"startup", "period", "io_ignore", "io_count"}) {
      rows.back().push_back(lookup(pattern, key).is_null() ? "none" : std::to_string(count_at(pattern, key)));
    }
  }
  return rows;
}

std::string tuning_remarks(const Json& document) {
  const Json& profile = lookup(document, "tuning");
  if (!profile.is_object()) return {};
  const auto time_text = [&](std::string_view key) -> std::string {
    const std::optional<double> time = number_at(profile, key);
    return !time ? "not measured" : *time > 0 ? format_duration(Seconds(*time)) : "none";
  };
  return fmt::format(
      "IOCount includes IOIgnore, and holds the mean response time to ±{} with 95% confidence.\n"
      "Pause between runs: {} (slow reads after random writes: {}; power above idle after a run: {}).\n",
      format_share(number_at(profile, "precision").value_or(kDefaultPrecision)), time_text("pause_s"),
      time_text("slow_reads_s"), time_text("power_tail_s"));
}

}  // namespace flipwatt::station
