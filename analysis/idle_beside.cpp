// Idle in a recording made elsewhere, where a drive beside the run may be asleep, at work of its own, or under other
// IO. Idle is the lowest level there, unless a plateau above it is more likely the drive awake (sleep.cpp).
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/idle_level.h"
#include "analysis/sleep.h"
#include "core/warnings/phases.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLookBack = 1min;  // Idle drifts with temperature, so older samples would mislead.
constexpr int kRunsLookedBack = 3;    // But other work before a long run may be as long, and so may its tail.
constexpr Duration kLookAhead = 1h;   // The only idle may lie after a long tail.
constexpr Duration kShortestGlimpse = 5ms;
constexpr double kNearReadings = 60;  // Fewer would not show their own noise.
constexpr double kSettledReadings = 20;
// At a wall plug, a level is work if it is half as high as the run for this long. A lower one, down to this share, must
// last longer by the square.
constexpr Duration kLongestMachineBurst = 5s;
constexpr double kLeastWorkShare = 0.25;

Warning idle_in_doubt(const std::string& reason) {
  return {warning::kIdleInDoubt,
          reason +
              " Net, tail and full energy rest on it. Find where the drive is idle and awake in the report's plot, and "
              "analyse again with --idle-window FROM,TO."};
}

Warning two_readings(const Idle& taken, const Idle& other, bool is_open) {
  const auto [low, high] = std::minmax(taken.floor, other.floor);
  const auto choice = [](const Idle& idle) {
    return fmt::format("--idle-window {:.3f}s,{:.3f}s ({})", to_seconds(idle.window.from), to_seconds(idle.window.to),
                       watts_text(idle.mean));
  };
  return {warning::kIdleInDoubt,
          fmt::format("A plateau of {} may be the drive awake, and {} its sleep. Or the plateau is work, and the lower "
                      "level is idle. {} "
                      "Look at the report's plot, and analyse again with {} or {}.",
                      watts_text(high), watts_text(low),
                      is_open ? "Nothing tells which, so the figures that differ between them are withheld."
                              : fmt::format("Net, tail and full energy take {} for idle.", watts_text(taken.mean)),
                      choice(taken), choice(other))};
}

class IdleBeside {
 public:
  explicit IdleBeside(const PlacedRun& run)
      : run_(run),
        meter_(run.meter),
        trace_(run.trace()),
        evidence_(run.evidence),
        running_(trace_.over(run.whole).mean()) {}

  IdleSearch find() && {
    take_from_surroundings();
    return std::move(found_);
  }

 private:
  /// In two parts, so that a long window does not blur the steps in a short one.
  Levels levels_across(Duration from, Duration seam, Duration to, Duration shortest) const {
    Levels levels = levels_in(trace_, {from, seam}, shortest);
    for (const Level& level : levels_in(trace_, {seam, to}, shortest)) levels.push_back(level);
    return levels;
  }

  /// The lowest lasting level, allowing for its noise. One under a twentieth of the last is a drive that was still off,
  /// unless the last is as high as the run, like a ramp.
  Watts lowest_power(const Levels& levels) const {
    Levels candidates = lasting(trace_, levels);
    const Watts last = candidates.back().power;
    const bool is_work = last > running_.value_or(last) * kAsleepBelow;
    if (last > Watts{} && !is_work)
      std::erase_if(candidates, [&](const Level& level) { return level.power < last / 20; });
    return std::ranges::min(candidates, {},
                            [](const Level& level) { return level.power + level.error * kChanceErrors; })
        .power;
  }

  /// The share within which levels are idle that wanders. At a wall plug a whole job may add less than `kWander`.
  double wander_around(Watts idle) const {
    const double added = (running_.value_or(idle) - idle).value / std::abs(idle.value);
    return added > 0 && added < 4 * kWander ? std::max(added / 4, kSameLevel) : kWander;
  }

  /// Where idle wanders, its very lowest level is below its mean. So this takes the latest settled level among those
  /// near the lowest, and their spread goes into the interval.
  Level take_lowest(const Levels& levels) {
    const Watts lowest = lowest_power(levels);
    Levels near = lasting(trace_, levels);
    std::erase_if(near, [&](const Level& level) { return !is_within(level.power, lowest, wander_around(lowest)); });
    const Duration settled = std::max(kSettled, from_seconds(kSettledReadings * trace_.resolution().count()));
    const Level idle = *std::ranges::max_element(
        near.rbegin(), near.rend(), {}, [&](const Level& level) { return std::min(length_of(level), settled); });
    double squares = 0, seconds = 0;
    for (const Level& level : near) {
      squares += std::pow(distance_between(level, idle).value, 2) * to_seconds(length_of(level));
      seconds += to_seconds(length_of(level));
    }
    found_.idle = idle_at(idle);
    found_.idle->wander = {std::sqrt(squares / seconds)};
    append(found_.warnings, check_settled(levels, idle));
    return idle;
  }

  /// Idle that comes back a little higher or lower after the run has drifted, as a warm drive or an amplifier's offset
  /// does, and during the run it lay between the two.
  void add_drift(const Level& idle, const Levels& after) {
    std::optional<Watts> drift;
    for (const Level& level : after) {
      if (length_of(level) < kSettled || !is_within(level.power, idle.power, wander_around(idle.power))) continue;
      drift = std::min(drift.value_or(distance_between(level, idle)), distance_between(level, idle));
    }
    found_.idle->wander = {std::hypot(found_.idle->wander.value, drift.value_or(Watts{}).value / 3)};
  }

  void doubt(const std::string& reason) { found_.warnings.push_back(idle_in_doubt(reason)); }

  /// Nobody saw to it that the drive was at rest before the run, so both sides count.
  std::optional<Level> take_lowest_beside(const RunSurroundings& around) {
    const Levels& before = around.before;
    const auto is_above = [&](Watts a, Watts b) { return a > b && !is_within(b, a, wander_around(b)); };
    if (before.empty() || before.back().window.to - before.front().window.from < kShortestLevel) {
      if (around.after.empty()) return {};
      const Level idle = take_lowest(around.after);
      if (!before.empty() && is_above(idle.power, lowest_power(before)) &&
          !looks_asleep(lowest_power(before), around.running)) {
        doubt(
            fmt::format("Idle power, {}, is from after the run, and may include its tail: the little that was "
                        "recorded before the run shows {}.",
                        watts_text(idle.power), watts_text(lowest_power(before))));
      }
      return idle;
    }
    const Watts earlier = lowest_power(before);
    Levels after = around.after;
    std::erase_if(after, [&](const Level& level) {
      return length_of(level) < kShortestSleep || looks_asleep(level.power, around.running) ||
             level.power < earlier / 20;
    });
    if (after.empty() || !is_above(earlier, lowest_power(after))) {
      const Level idle = take_lowest(before);
      add_drift(idle, after);
      return idle;
    }
    const Level idle = take_lowest(after);
    doubt(
        fmt::format("Power was at least {} before the run and fell to {} after it. The second is taken for idle, "
                    "since the drive may have been at work before.",
                    watts_text(earlier), watts_text(idle.power)));
    return idle;
  }

  /// Without the time that the record fills with a ramp or with other jobs.
  Levels without_known_io(Levels levels) const {
    const auto total = [](const std::vector<sync::Job>& jobs) {
      Duration sum{};
      for (const sync::Job& job : jobs) sum += job.length + job.ramp;
      return sum;
    };
    std::vector<Window> busy{{run_.whole.from - evidence_.ramp.value_or(Duration{}), run_.whole.from}};
    if (const auto end = run_.context.previous_job_end) busy.push_back({*end - total(evidence_.jobs_before), *end});
    if (const auto start = run_.context.next_job_start) busy.push_back({*start, *start + total(evidence_.jobs_after)});
    std::erase_if(levels, [&](const Level& level) {
      const Duration middle = level.window.from + length_of(level) / 2;
      return std::ranges::any_of(busy, [&](Window io) { return io.from < middle && middle < io.to; });
    });
    return levels;
  }

  RunSurroundings surroundings() const {
    const Duration begins = run_.whole.from - guard_at(run_, run_.whole.from) - evidence_.unlogged_ends;
    const Duration ends = run_.whole.to + guard_at(run_, run_.whole.to) + evidence_.unlogged_ends;
    const Duration near = std::max(kNear, from_seconds(kNearReadings * trace_.resolution().count()));
    const Duration other_job = evidence_.jobs_before.empty() ? kRunsLookedBack * run_.whole.length() : Duration{};
    return {.run = run_.whole,
            .ramp = evidence_.ramp.value_or(Duration{}),
            .running = running_.value_or(Watts{}),
            .context = run_.context,
            .before = without_known_io(levels_across(begins - std::max({near, kLookBack, other_job}), begins - near,
                                                     begins, kShortestGlimpse)),
            .after = without_known_io(levels_across(ends, ends + near, ends + kLookAhead, kShortestLevel))};
  }

  /// One reading of the levels beside the run: the plateau is the drive awake, or without one the lowest level is.
  void take_reading(const RunSurroundings& around, const std::optional<Level>& plateau) {
    std::optional<Level> floor;
    if (plateau) {
      // The same level before the run may last longer, and so be known better.
      Levels levels = around.before;
      levels.push_back(*plateau);
      found_.idle = idle_at(floor.emplace(longest_near(std::move(levels), plateau->power)));
    } else if (!(floor = take_lowest_beside(around))) {
      return;
    }
    if (!plateau && looks_asleep(floor->power, around.running)) {
      doubt(fmt::format("The level that is taken for idle, {}, is so low that the drive may be asleep.",
                        watts_text(floor->power)));
    }
    if (!run_.context.has_pauses && floor->power > around.running * (1 - kSameLevel) && around.running > Watts{}) {
      doubt(fmt::format("The level that is taken for idle, {}, is as high as the run's own, so it may be other work.",
                        watts_text(floor->power)));
    }
    if (!plateau && run_.context.wakes && found_.warnings.empty() && floor->window.to <= run_.whole.from &&
        is_only_before(*floor, around)) {
      doubt(fmt::format("The first IO waited as for a drive that wakes, so {} before it may be sleep.",
                        watts_text(floor->power)));
    }
    add_sleep(*found_.idle, trace_, around.after);
    if (plateau && !found_.idle->sleep) add_sleep(*found_.idle, trace_, around.before);
    const bool is_before = floor->window.to <= run_.whole.from;
    const auto bursts = is_before ? add_housekeeping(*found_.idle, trace_, around.before, *floor, around.after)
                                  : add_housekeeping(*found_.idle, trace_, around.after, *floor, around.before);
    add_housekeeping_in_sleep(*found_.idle, meter_, around.before, around.after);
    const bool is_machine = !plateau && trace_.resolution() >= kSlowReading && wander_around(floor->power) < kWander;
    if (is_machine) take_mean_around(*floor, is_before ? around.before : around.after, around.running);
    if (bursts && !found_.idle->housekeeping && !is_machine) doubt(*bursts);
  }

  /// A whole machine's load wanders and has bursts of its own, so its lowest level is well below its mean. Idle is then
  /// the mean of all the time around that level, up to other work that lasts.
  void take_mean_around(const Level& floor, const Levels& side, Watts running) {
    const auto is_work = [&](const Level& level) {
      const double share = (level.power - floor.power) / (running - floor.power);
      return share > kLeastWorkShare && 4 * share * share * Seconds(length_of(level)) > kLongestMachineBurst &&
             length_of(level) > kLongestMachineBurst;
    };
    Window window{side.front().window.from, side.back().window.to};
    for (const Level& level : side) {
      if (!is_work(level) && level.power > floor.power * kAsleepBelow) continue;
      const Duration blur = meter_.blur();
      if (level.window.to <= floor.window.from) window.from = std::min(floor.window.from, level.window.to + blur);
      if (level.window.from >= floor.window.to)
        window.to = std::clamp(level.window.from - blur, floor.window.to, window.to);
    }
    // The levels of other jobs are missing from the list.
    for (std::size_t i = 1; i < side.size(); ++i) {
      const Window hole{side[i - 1].window.to, side[i].window.from};
      if (hole.length() <= kLongestMachineBurst + 2 * trace_.resolution()) continue;
      if (hole.to <= floor.window.from) window.from = std::max(window.from, hole.to);
      if (hole.from >= floor.window.to) window.to = std::min(window.to, hole.from);
    }
    Idle& idle = *found_.idle;
    if (idle.housekeeping) idle.lone_burst = std::exchange(idle.housekeeping, {})->largest_burst;
    idle.window = window;
    idle.mean = idle.floor = *trace_.over(window).mean();
  }

  static bool is_only_before(const Level& floor, const RunSurroundings& around) {
    return std::ranges::none_of(around.after, [&](const Level& level) { return is_within(level, floor, kWander); });
  }

  /// Takes the likelier reading. If the other is nearly as likely it stays open, and if it is possible that is said.
  void take_from_surroundings() {
    const RunSurroundings around = surroundings();
    const std::optional<Plateau> plateau = likeliest_awake_plateau(trace_, around);
    const bool is_awake = plateau && plateau->awake_odds > 0;
    std::optional<Idle> other;
    if (plateau && std::abs(plateau->awake_odds) < kSureOdds) {
      take_reading(around, is_awake ? std::nullopt : std::optional(plateau->level));
      other = std::exchange(found_, {}).idle;
    }
    take_reading(around, is_awake ? std::optional(plateau->level) : std::nullopt);
    if (!other || !found_.idle || is_within(other->floor, found_.idle->floor, kSameLevel)) return;
    if (std::abs(plateau->awake_odds) <= kOpenOdds) found_.rival = other;
    std::erase_if(found_.warnings, [](const Warning& warning) { return warning.is(warning::kIdleInDoubt); });
    found_.warnings.push_back(two_readings(*found_.idle, *other, found_.rival.has_value()));
  }

  const PlacedRun& run_;
  const WindowMeter& meter_;
  const PowerTrace& trace_;
  const Evidence& evidence_;
  std::optional<Watts> running_;  ///< The run's mean power.
  IdleSearch found_;
};

}  // namespace

IdleSearch idle_beside_run(const PlacedRun& run) { return IdleBeside(run).find(); }

}  // namespace flipwatt::analysis
