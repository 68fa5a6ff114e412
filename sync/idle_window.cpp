#include "sync/idle_window.h"

#include <fmt/core.h>

#include "core/values.h"
#include "sync/levels.h"

namespace flipwatt::sync {
namespace {

using namespace std::chrono_literals;

constexpr Duration kShortestIdle = 25ms;
constexpr Duration kLookBack = 5s, kLookAhead = 60s;
constexpr double kSameLevel = 0.02;
constexpr double kAsleepBelow = 0.75;

bool is_same_level(Watts a, Watts b) { return std::abs((a - b).value) <= kSameLevel * std::abs(b.value); }

Duration length_of(const Level& level) { return level.window.length(); }

/// Those that last; or else the longest, which is then unlikely to pass as settled.
std::vector<Level> lasting(std::vector<Level> levels) {
  const Duration shortest = std::min(kShortestIdle, length_of(std::ranges::max(levels, {}, length_of)));
  std::erase_if(levels, [&](const Level& level) { return length_of(level) < shortest; });
  return levels;
}

Level longest_near(std::vector<Level> levels, Watts power) {
  std::erase_if(levels, [&](const Level& level) { return !is_same_level(level.power, power); });
  return std::ranges::max(levels, {}, length_of);
}

/// Between the read that wakes the drive and the run, the drive is surely awake, if only briefly.
std::optional<Watts> power_after_waking(const WindowMeter& meter, const Activity& activity, const Evidence& evidence,
                                        const ClockMap& map) {
  std::optional<HostTime> woken;
  for (const iorunner::IoRecord& read : evidence.sync_reads) {
    if (read.submit >= evidence.idle->to && read.completion() < activity.start) woken = read.completion();
  }
  if (!woken) return {};
  const Window gap = map.to_recording(HostInterval{*woken, activity.start});
  return meter.trace().over({gap.from + std::max(gap.length() / 3, meter.blur()), gap.to - meter.blur()}).mean();
}

/// Earlier levels may be work that was left over, and later ones sleep.
Level awake_level(const std::vector<Level>& levels, std::optional<Watts> after_waking) {
  const std::vector<Level> candidates = lasting(levels);
  if (after_waking) {
    const auto distance = [&](const Level& level) { return std::abs((level.power - *after_waking).value); };
    return longest_near(candidates, std::ranges::min(candidates, {}, distance).power);
  }
  const auto falls_asleep = [](const Level& level, const Level& next) { return next.power < level.power / 2.5; };
  const auto last_awake = std::ranges::adjacent_find(candidates, falls_asleep);
  return longest_near(candidates, last_awake == candidates.end() ? candidates.back().power : last_awake->power);
}

/// In a recording made elsewhere, higher levels are other work, and one near zero is a drive that was still off.
Level lowest_level(const std::vector<Level>& levels) {
  std::vector<Level> candidates = lasting(levels);
  const Watts last = candidates.back().power;
  if (last > Watts{}) std::erase_if(candidates, [&](const Level& level) { return level.power < last / 20; });
  return longest_near(candidates, std::ranges::min(candidates, {}, &Level::power).power);
}

/// A level is settled when it lasts for half a second, or for most of the time in which the drive was awake.
Warnings check_settled(const std::vector<Level>& levels, const Level& idle) {
  Duration awake{}, steady{};
  Watts lowest = idle.power, highest = idle.power;
  for (const Level& level : levels) {
    if (level.power < idle.power * kAsleepBelow && !is_same_level(level.power, idle.power)) continue;
    awake += length_of(level);
    if (is_same_level(level.power, idle.power)) steady += length_of(level);
    lowest = std::min(lowest, level.power);
    highest = std::max(highest, level.power);
  }
  if (steady >= 500ms || 2 * steady >= awake) return {};
  return {{"idle_not_settled",
           fmt::format("Idle power had not settled: it moved between {} and {}, and stayed at {} for only {}. Net and "
                       "tail energy rest on it. Let the drive rest for longer before the run; 'flipwatt tune' finds "
                       "how long.",
                       format_si(lowest.value, "W"), format_si(highest.value, "W"), format_si(idle.power.value, "W"),
                       format_duration(steady))}};
}

}  // namespace

IdleWindow find_idle_window(const WindowMeter& meter, const Activity& activity, const Evidence& evidence,
                            const ClockMap& map) {
  const PowerTrace& trace = meter.trace();
  const Duration guard = meter.blur() + evidence.log_resolution + 2ms;
  const auto levels_in = [&](Duration from, Duration to) {
    const Window window{std::max(from + guard, Duration{}), std::min(to - guard, trace.duration())};
    return window.length() >= kShortestIdle ? find_levels(trace, window) : std::vector<Level>();
  };
  if (evidence.idle) {
    const auto levels = levels_in(map.to_recording(evidence.idle->from), map.to_recording(evidence.idle->to));
    if (!levels.empty()) {
      const Level idle = awake_level(levels, power_after_waking(meter, activity, evidence, map));
      return {idle.window, check_settled(levels, idle)};
    }
  } else {
    const Duration start = map.to_recording(activity.start), end = map.to_recording(activity.running.to);
    auto levels = levels_in(start - kLookBack, start);
    if (levels.empty()) levels = levels_in(end, end + kLookAhead);
    if (!levels.empty()) {
      const Level idle = lowest_level(levels);
      return {idle.window, check_settled(levels, idle)};
    }
  }
  return {
      {},
      {{"no_idle",
        "No samples show the drive at rest next to the run, so idle power, net energy and tail energy are withheld. "
        "Start the recording at least half a second before the first IO, or use a faster instrument."}}};
}

}  // namespace flipwatt::sync
