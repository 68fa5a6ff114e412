// Idle in a live run. The station has watched the drive without IO, and woken it with a read just before the run, so
// the level after that read is the drive awake.
#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/idle_level.h"
#include "analysis/sleep.h"
#include "core/warnings/phases.h"

namespace flipwatt::analysis {
namespace {

class WatchedIdle {
 public:
  explicit WatchedIdle(const PlacedRun& run)
      : run_(run), meter_(run.meter), trace_(run.trace()), evidence_(run.evidence), map_(run.alignment.map) {}

  IdleSearch find() && {
    take_watched(map_.to_recording(*evidence_.idle));
    return std::move(found_);
  }

 private:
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
    const Duration until = map_.to_recording(*evidence_.quiet_until) - guard_at(run_, run_.whole.to);
    return until - run_.whole.to < 2 * kNear ? Levels() : levels_in(trace_, {until - kNear, until});
  }

  void take_watched(Window watch) {
    const Levels levels =
        levels_in(trace_, {watch.from + guard_at(run_, watch.from), watch.to - guard_at(run_, watch.to)});
    if (levels.empty()) return;
    const std::optional<Level> woken = level_after_waking();
    const Level floor = awake_level(levels, woken);
    if (woken && is_burst_beside(floor, *woken) && floor.window.to + kShortestSleep < watch.to &&
        levels.back().power < woken->power * kAsleepBelow) {
      found_.idle = idle_at(*woken);
      add_sleep(*found_.idle, trace_, levels);
      return add_housekeeping_in_sleep(*found_.idle, meter_, levels, levels_of_a_long_tail());
    }
    found_.idle = idle_at(floor);
    // Once the drive sleeps, what rises above idle is housekeeping, and no sign that it had not settled.
    const auto asleep = std::ranges::find_if(levels, [&](const Level& level) {
      return level.window.from >= floor.window.to && level.power < floor.power * kAsleepBelow &&
             length_of(level) > kShortestSleep;
    });
    append(found_.warnings, check_settled({levels.begin(), asleep}, floor));
    add_sleep(*found_.idle, trace_, levels);
    const Levels later = levels_of_a_long_tail();
    const std::optional<std::string> bursts = add_housekeeping(*found_.idle, trace_, levels, floor, later);
    add_housekeeping_in_sleep(*found_.idle, meter_, levels, later);
    if (bursts && !found_.idle->housekeeping) {
      found_.warnings.push_back(
          {warning::kIdleNotSettled,
           *bursts + " Net and tail energy rest on it. Watch for longer, as with --idle-watch 30s."});
    }
  }

  const PlacedRun& run_;
  const WindowMeter& meter_;
  const PowerTrace& trace_;
  const Evidence& evidence_;
  const ClockMap& map_;
  IdleSearch found_;
};

}  // namespace

IdleSearch idle_in_watch(const PlacedRun& run) { return WatchedIdle(run).find(); }

}  // namespace flipwatt::analysis
