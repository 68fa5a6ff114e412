// The hard part is to say which level is idle, since a drive may be asleep, at work of its own, or under other IO.
//
// In a live run the station has arranged for that: it watches the drive without IO, and wakes it with a read just
// before the run. In a recording made elsewhere, idle is the lowest level beside the run, unless a plateau above it is
// more likely the drive awake (sleep.cpp). Either way the level is only idle's floor, and bursts that recur on it are
// then added (housekeeping.cpp).
#include "analysis/idle.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/sleep.h"
#include "core/error.h"
#include "core/statistics.h"
#include "core/values.h"
#include "core/warnings/phases.h"
#include "power/bins.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;
using Levels = std::vector<Level>;

constexpr Duration kNear = 10s;       // Next to the run, levels are placed as finely as they can be.
constexpr Duration kLookBack = 1min;  // Idle drifts with temperature, so older samples would mislead.
constexpr Duration kLookAhead = 1h;   // The only idle may lie after a long tail.
constexpr Duration kShortestGlimpse = 5ms, kSettled = 500ms;
constexpr Duration kShortestSleep = 70ms;  // Longer than a dip that lone wrong samples make.
// Two levels within the first share are the same, and within the second they may be one state that has drifted.
constexpr double kSameLevel = 0.02, kWander = 0.1;
constexpr double kSettledReadings = 20;
constexpr Duration kLongestMachineBurst = 5s;
constexpr double kNotableBursts = 0.03;  // Of idle power. Less is within what the circuit's parts allow.

std::string watts_text(Watts power) { return format_si(power.value, "W"); }
Duration length_of(const Level& level) { return level.window.length(); }

Level longest_near(Levels levels, Watts power) {
  std::erase_if(levels, [&](const Level& level) { return !is_within(level.power, power, kSameLevel); });
  return std::ranges::max(levels, {}, length_of);
}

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

/// A level is settled when it lasts for half a second, or for most of the time in which the drive was awake.
Warnings check_settled(const Levels& levels, const Level& idle) {
  Duration awake{}, steady{};
  Watts lowest = idle.power, highest = idle.power;
  for (const Level& level : levels) {
    const bool is_idle = is_within(level, idle, kSameLevel);
    if (level.power < idle.power * kAsleepBelow && !is_idle) continue;
    awake += length_of(level);
    if (is_idle) steady += length_of(level);
    lowest = std::min(lowest, level.power);
    highest = std::max(highest, level.power);
  }
  if (steady >= kSettled || 2 * steady >= awake) return {};
  return {{warning::kIdleNotSettled,
           fmt::format("Idle power had not settled: it moved between {} and {}, and stayed at {} for only {}. Net and "
                       "tail energy rest on it. Let the drive rest for longer before the run, as with --pause-between.",
                       watts_text(lowest), watts_text(highest), watts_text(idle.power), format_duration(steady))}};
}

/// What the means of a few batches of the window scatter by, beyond the meter's white noise. Single readings do not
/// show a load that wanders over seconds, as a whole machine's does.
Uncertain slow_noise(const WindowMeter& meter, Window window) {
  constexpr std::size_t kBatches = 6;
  Moments batches;
  for (const double watts : power::bins_with_samples(meter.trace(), window, kBatches).watts) batches.add(watts);
  if (batches.count < 3) return 0;
  const Watts white = meter.noise_over(meter.trace().over(window).covered);
  const double variance = batches.variance() / static_cast<double>(batches.count) - white.value * white.value;
  return Uncertain::estimated({"idle_wander", "batches"}, std::sqrt(std::max(0.0, variance)), batches.count - 1);
}

/// Rounding averages out only while the last digit flickers. A slow meter that shows whole watts may stay on one value
/// for a whole window, which is then known only to half a digit.
Uncertain stuck_digit(const PowerTrace& trace, Window window) {
  constexpr double kCoarsestDigit = 0.05, kHardlyFlickers = 0.1;  // Of the power, and of the digit.
  const WindowPower part = trace.over(window);
  const double watts = part.mean()->value;
  if (trace.resolution() < kSettled || watts <= 0) return 0;
  const double digit = std::min(1.0, std::pow(10, std::floor(std::log10(kCoarsestDigit * watts))));
  const double shown = std::round(watts / digit) * digit;
  const double to_extreme = std::min(std::abs(part.min.value - shown), std::abs(part.max.value - shown));
  const bool is_stuck = std::abs(watts - shown) < kHardlyFlickers * digit && to_extreme < 1e-3 * digit;
  return Uncertain::rectangular({"quantisation", "stuck digit"}, is_stuck ? digit / 2 : 0);
}

class IdleFinder {
 public:
  explicit IdleFinder(const PlacedRun& run)
      : run_(run), meter_(run.meter), trace_(run.trace()), evidence_(run.evidence), map_(run.alignment.map) {}

  IdleSearch find() && {
    if (evidence_.idle_window) {
      take_given(*evidence_.idle_window);
    } else if (evidence_.idle) {
      take_watched(map_.to_recording(*evidence_.idle));
    } else {
      take_from_surroundings();
    }
    if (found_.idle) return std::move(found_);
    return {.warnings = {
                {warning::kNoIdle,
                 "No samples show the drive at rest next to the run, so idle power and net, tail and full energy are "
                 "withheld. Start the recording at least half a second before the first IO, or use a faster "
                 "instrument."}}};
  }

 private:
  Levels levels_in(Window window, Duration shortest = kShortestLevel) const {
    window = {std::max(window.from, Duration{}), std::min(window.to, trace_.duration())};
    return window.length() >= shortest ? find_levels(trace_, window) : Levels();
  }

  /// In two parts, so that a long window does not blur the steps in a short one.
  Levels levels_in(Duration from, Duration seam, Duration to, Duration shortest) const {
    Levels levels = levels_in({from, seam}, shortest);
    for (const Level& level : levels_in({seam, to}, shortest)) levels.push_back(level);
    return levels;
  }

  /// How far to keep from an IO at this time.
  Duration guard_at(Duration time) const { return meter_.blur_at(time) + evidence_.log_resolution + 2ms; }

  void take(const Level& level) { found_.idle = Idle{level.window, level.window, level.power, level.power}; }

  void take_given(Window given) {
    const std::optional<Watts> mean = trace_.over(given).mean();
    if ((given.from < run_.whole.to && run_.whole.from < given.to) || !mean) {
      throw InputError(
          "--idle-window must hold samples and lie outside the run; the recording lasts {}, and the run is "
          "from {:.3f} s to {:.3f} s",
          format_duration(trace_.duration()), to_seconds(run_.whole.from), to_seconds(run_.whole.to));
    }
    given.to = std::min(given.to, trace_.duration());
    take({given, *mean});
    const Levels levels = levels_in(given, {});
    if (levels.empty()) return;
    const Level floor = std::ranges::max(levels, {}, length_of);
    const QuietStretch stretch = quiet_stretch(trace_, levels, floor);
    if (stretch.bursts.empty()) return;
    // The user's mean stands. The tail must still tell such bursts from work.
    const Joules largest = std::ranges::max(stretch.bursts, {}, &Burst::energy).energy;
    found_.idle =
        Idle{given, floor.window, floor.power, *mean, {}, Housekeeping{given, *mean - floor.power, {}, largest}};
  }

  /// Between the read that wakes the drive and the run, the drive is surely awake, if only briefly.
  std::optional<Level> level_after_waking() const {
    std::optional<HostTime> woken;
    for (const IoRecord& read : evidence_.sync_reads) {
      if (read.submit >= evidence_.idle->to && read.completion() < run_.activity.start) woken = read.completion();
    }
    if (!woken) return {};
    const Window gap = map_.to_recording(HostInterval{*woken, run_.activity.start});
    const Window window{gap.from + std::max(gap.length() / 3, meter_.blur()), gap.to - meter_.blur()};
    const std::optional<Watts> mean = trace_.over(window).mean();
    return mean ? std::optional(Level{window, *mean}) : std::nullopt;
  }

  /// A drive that sleeps is awake for only 100 ms of a watch, and one burst can fill that time. The level just after
  /// the waking read is then lower than the watch's. Large capacitors also make it lower, but then it is still rising.
  /// So a lower level that is flat shows that the watch saw a burst.
  bool is_burst_beside(const Level& level, const Level& woken) const {
    const Duration middle = woken.window.from + woken.window.length() / 2;
    const auto early = trace_.over({woken.window.from, middle}).mean(),
               late = trace_.over({middle, woken.window.to}).mean();
    const Watts lower_by = level.power - woken.power, noise = meter_.noise_over(woken.window.length());
    return length_of(level) < kSettled && woken.window.length() >= 4 * trace_.resolution() && early && late &&
           lower_by > level.power * (kWander / 2) + noise * 5 && *late - *early < lower_by / 10 + noise * 4;
  }

  /// A watch starts at a read and has no IO, so the drive's states come in falling order: work that was left over,
  /// idle, sleep. A level that rises is a burst. Of the falling ones, idle is the nearest to the power after the waking
  /// read, or without that read the last before a fall to sleep.
  Level awake_level(const Levels& levels, const std::optional<Level>& woken) const {
    Levels falling;
    for (const Level& level : lasting(trace_, levels)) {
      const bool rises = !falling.empty() && level.power > falling.back().power &&
                         !is_within(level.power, falling.back().power, kWander);
      if (!rises) {
        falling.push_back(level);
      } else if (falling.size() > 1 && falling.back().power > kLowestAwakeSsd &&
                 is_within(falling.front().power, level.power, kWander)) {
        falling.erase(falling.begin());  // The watch began within a burst like this one.
      }
    }
    if (woken) {
      const auto distance = [&](const Level& level) { return std::abs((level.power - woken->power).value); };
      return longest_near(falling, std::ranges::min(falling, {}, distance).power);
    }
    const auto falls_asleep = [](const Level& level, const Level& next) { return next.power < level.power / 2.5; };
    const auto last_awake = std::ranges::adjacent_find(falling, falls_asleep);
    return longest_near(falling, last_awake == falling.end() ? falling.back().power : last_awake->power);
  }

  /// A live tail goes on until power is quiet, so bursts that were too rare for the watch make it long. The end of a
  /// long tail is therefore a second place to look for them.
  Levels levels_of_a_long_tail() const {
    if (!evidence_.quiet_until) return {};
    const Duration until = map_.to_recording(*evidence_.quiet_until) - guard_at(run_.whole.to);
    return until - run_.whole.to < 2 * kNear ? Levels() : levels_in({until - kNear, until});
  }

  void take_watched(Window watch) {
    const Levels levels = levels_in({watch.from + guard_at(watch.from), watch.to - guard_at(watch.to)});
    if (levels.empty()) return;
    const std::optional<Level> woken = level_after_waking();
    const Level floor = awake_level(levels, woken);
    if (woken && is_burst_beside(floor, *woken) && floor.window.to + kShortestSleep < watch.to &&
        levels.back().power < woken->power * kAsleepBelow) {
      take(*woken);
      add_sleep(levels);
      return add_housekeeping_in_sleep(levels, levels_of_a_long_tail());
    }
    take(floor);
    // Once the drive sleeps, what rises above idle is housekeeping, and no sign that it had not settled.
    const auto asleep = std::ranges::find_if(levels, [&](const Level& level) {
      return level.window.from >= floor.window.to && level.power < floor.power * kAsleepBelow &&
             length_of(level) > kShortestSleep;
    });
    append(found_.warnings, check_settled({levels.begin(), asleep}, floor));
    add_sleep(levels);
    const Levels later = levels_of_a_long_tail();
    const std::optional<std::string> bursts = add_housekeeping(levels, floor, later);
    add_housekeeping_in_sleep(levels, later);
    if (bursts && !found_.idle->housekeeping) {
      found_.warnings.push_back(
          {warning::kIdleNotSettled,
           *bursts + " Net and tail energy rest on it. Watch for longer, as with --idle-watch 30s."});
    }
  }

  /// Returns a sentence about bursts that matter and may or may not recur.
  std::optional<std::string> add_housekeeping(const Levels& side, const Level& floor, const Levels& other_side) {
    Idle& idle = *found_.idle;
    const QuietStretch stretch = quiet_stretch(trace_, side, floor);
    Levels alike = other_side;
    std::erase_if(alike, [&](const Level& level) { return !is_within(level.power, floor.power, kWander); });
    std::optional<QuietStretch> other;
    if (!alike.empty()) other = quiet_stretch(trace_, other_side, std::ranges::max(alike, {}, length_of));
    if ((idle.housekeeping = find_housekeeping(trace_, stretch, other))) {
      idle.window = idle.housekeeping->window;
      idle.mean = idle.floor + idle.housekeeping->power;
      // The mean itself also holds bursts that were too small to be seen one by one.
      if (idle.window.from >= stretch.window.from && idle.window.to <= stretch.window.to && stretch.bursts.size() > 1) {
        idle.mean = *trace_.over(idle.window).mean();
      }
      return {};
    }
    const Watts added = power_of_bursts(stretch);
    note_lone_bursts(stretch);
    if (added.value <= kNotableBursts * std::abs(floor.power.value)) return {};
    return fmt::format(
        "Idle power, {}, leaves out {} that came in {} without IO. If such bursts recur, idle is "
        "nearer to {}.",
        watts_text(floor.power),
        stretch.bursts.size() == 1 ? "a burst" : fmt::format("{} bursts", stretch.bursts.size()),
        format_duration(stretch.window.length()), watts_text(floor.power + added));
  }

  void add_housekeeping_in_sleep(const Levels& side, const Levels& other_side) {
    Idle& idle = *found_.idle;
    if (idle.housekeeping) return;
    const Level awake{idle.steady, idle.floor, meter_.noise_over(idle.steady.length())};
    const QuietStretch stretch = sleeping_stretch(trace_, side, awake).value_or(QuietStretch{idle.window, awake});
    if ((idle.housekeeping = find_housekeeping(trace_, stretch, sleeping_stretch(trace_, other_side, awake)))) {
      idle.mean = idle.floor + idle.housekeeping->power;
      // The drive may do more or less of it while it is awake.
      idle.wander = {std::hypot(idle.wander.value, idle.housekeeping->power.value / 4)};
    } else {
      note_lone_bursts(stretch);
    }
  }

  void note_lone_bursts(const QuietStretch& stretch) {
    Idle& idle = *found_.idle;
    // If they recur, one more may have been just outside the stretch.
    const double with_one_more = 1 + 1 / static_cast<double>(std::clamp<std::size_t>(stretch.bursts.size(), 1, 3));
    idle.wander = {std::hypot(idle.wander.value, power_of_bursts(stretch).value * with_one_more / 1.96)};
    for (const Burst& burst : stretch.bursts) idle.lone_burst = std::max(idle.lone_burst, burst.energy);
  }

  void add_sleep(const Levels& levels) {
    Idle& idle = *found_.idle;
    for (const Level& level : levels) {
      const Duration shortest =
          idle.sleep ? idle.sleep->length() : std::max(kShortestSleep, from_seconds(2.5 * trace_.resolution().count()));
      const Watts below = idle.floor * kAsleepBelow - level.error * kChanceErrors;
      if (level.power < below && idle.floor > Watts{} && length_of(level) > shortest) idle.sleep = level.window;
    }
  }

  /// The lowest lasting level, allowing for its noise. One under a twentieth of the last is a drive that was still off.
  Watts lowest_power(const Levels& levels) const {
    Levels candidates = lasting(trace_, levels);
    const Watts last = candidates.back().power;
    if (last > Watts{}) std::erase_if(candidates, [&](const Level& level) { return level.power < last / 20; });
    return std::ranges::min(candidates, {},
                            [](const Level& level) { return level.power + level.error * kChanceErrors; })
        .power;
  }

  /// The share within which levels are idle that wanders. At a wall plug a whole job may add less than `kWander`.
  double wander_around(Watts idle) const {
    const double added = (trace_.over(run_.whole).mean().value_or(idle) - idle).value / std::abs(idle.value);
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
    take(idle);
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
    const Duration begins = run_.whole.from - guard_at(run_.whole.from) - evidence_.unlogged_ends;
    const Duration ends = run_.whole.to + guard_at(run_.whole.to) + evidence_.unlogged_ends;
    return {.run = run_.whole,
            .running = trace_.over(run_.whole).mean().value_or(Watts{}),
            .context = run_.context,
            .before = without_known_io(levels_in(begins - kLookBack, begins - kNear, begins, kShortestGlimpse)),
            .after = without_known_io(levels_in(ends, ends + kNear, ends + kLookAhead, kShortestLevel))};
  }

  /// One reading of the levels beside the run: the plateau is the drive awake, or without one the lowest level is.
  void take_reading(const RunSurroundings& around, const std::optional<Level>& plateau) {
    std::optional<Level> floor;
    if (plateau) {
      // The same level before the run may last longer, and so be known better.
      Levels levels = around.before;
      levels.push_back(*plateau);
      take(floor.emplace(longest_near(std::move(levels), plateau->power)));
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
    add_sleep(around.after);
    if (plateau && !found_.idle->sleep) add_sleep(around.before);
    const bool is_before = floor->window.to <= run_.whole.from;
    const auto bursts = is_before ? add_housekeeping(around.before, *floor, around.after)
                                  : add_housekeeping(around.after, *floor, around.before);
    add_housekeeping_in_sleep(around.before, around.after);
    const bool is_machine = !plateau && trace_.resolution() >= kSettled && wander_around(floor->power) < kWander;
    if (is_machine) take_mean_around(*floor, is_before ? around.before : around.after, around.running);
    if (bursts && !found_.idle->housekeeping && !is_machine) doubt(*bursts);
  }

  /// A whole machine's load wanders and has bursts of its own, so its lowest level is well below its mean. Idle is then
  /// the mean of all the time around that level, up to other work that lasts.
  void take_mean_around(const Level& floor, const Levels& side, Watts running) {
    const auto is_work = [&](const Level& level) {
      return level.power > (floor.power + running * 3) / 4 && length_of(level) > kLongestMachineBurst;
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
  const ClockMap& map_;
  IdleSearch found_;
};

}  // namespace

IdleSearch find_idle(const PlacedRun& run) { return IdleFinder(run).find(); }

Uncertain idle_power(const WindowMeter& meter, const Idle& idle) {
  // The window's edges lie in steady power, and its gaps hide nothing but noise.
  const Uncertain sampled = *meter.sampled_power(idle.window);
  const double bursts = idle.housekeeping ? idle.housekeeping->error.value : 0;
  const Uncertain slow = idle.housekeeping ? 0 : slow_noise(meter, idle.window);
  return sampled + slow + stuck_digit(meter.trace(), idle.window) + (idle.mean.value - sampled.value()) +
         Uncertain::normal({"idle_wander"}, idle.wander.value) + Uncertain::normal({"housekeeping"}, bursts);
}

}  // namespace flipwatt::analysis
