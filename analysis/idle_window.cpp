#include "analysis/idle_window.h"

#include <fmt/core.h>

#include "analysis/levels.h"
#include "core/error.h"
#include "core/values.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

constexpr Duration kShortestIdle = 25ms;
constexpr Duration kLookBack = 5s, kLookAhead = 60s;
constexpr Duration kShortestGlimpse = 5ms, kSettled = 500ms;
constexpr double kSameLevel = 0.02, kWander = 0.1;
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
Watts lowest_power(const std::vector<Level>& levels) {
  std::vector<Level> candidates = lasting(levels);
  const Watts last = candidates.back().power;
  if (last > Watts{}) std::erase_if(candidates, [&](const Level& level) { return level.power < last / 20; });
  return std::ranges::min(candidates, {}, &Level::power).power;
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
  if (steady >= kSettled || 2 * steady >= awake) return {};
  return {{"idle_not_settled",
           fmt::format("Idle power had not settled: it moved between {} and {}, and stayed at {} for only {}. Net and "
                       "tail energy rest on it. Let the drive rest for longer before the run; 'flipwatt tune' finds "
                       "how long.",
                       format_si(lowest.value, "W"), format_si(highest.value, "W"), format_si(idle.power.value, "W"),
                       format_duration(steady))}};
}

/// Where power wanders, the very lowest level is biased. So this takes the latest that lasts among those near it.
IdleWindow lowest_settled(const std::vector<Level>& levels) {
  const Watts lowest = lowest_power(levels);
  std::vector<Level> near = lasting(levels);
  std::erase_if(near, [&](const Level& level) {
    return std::abs((level.power - lowest).value) > kWander * std::abs(lowest.value);
  });
  const Level idle = *std::ranges::max_element(near.rbegin(), near.rend(), {},
                                               [](const Level& level) { return std::min(length_of(level), kSettled); });
  double squares = 0, seconds = 0;
  for (const Level& level : near) {
    squares += std::pow((level.power - idle.power).value, 2) * to_seconds(length_of(level));
    seconds += to_seconds(length_of(level));
  }
  return {idle.window, check_settled(levels, idle), {std::sqrt(squares / seconds)}};
}

/// SSDs idle at a few tenths of a watt or more. Cards and sticks idle lower, but do not draw a watt at work.
bool looks_asleep(Watts level, Watts running) {
  return level < Watts{0.15} && running > std::max(Watts{1}, level * 10);
}

Warning doubt(const std::string& reason) {
  return {"idle_in_doubt",
          reason +
              " Net and tail energy rest on it. Find where the drive is idle and awake in the report's plot, and "
              "analyse again with --idle-window FROM,TO."};
}

/// Nobody saw to it that the drive was at rest before the run, so both sides count. `before` may be a mere glimpse.
std::optional<IdleWindow> idle_beside(const std::vector<Level>& before, std::vector<Level> after, Watts running) {
  const auto show = [](Watts power) { return format_si(power.value, "W"); };
  const auto is_above = [](Watts a, Watts b) { return (a - b).value > kWander * std::abs(a.value); };
  std::optional<IdleWindow> found;
  Watts taken;
  if (!before.empty() && before.back().window.to - before.front().window.from >= kShortestIdle) {
    found = lowest_settled(before);
    taken = lowest_power(before);
    std::erase_if(after, [&](const Level& level) {
      return length_of(level) < kShortestIdle || looks_asleep(level.power, running) || level.power < taken / 20;
    });
    if (!after.empty() && is_above(taken, lowest_power(after))) {
      found = lowest_settled(after);
      found->warnings.push_back(doubt(fmt::format(
          "Power was at least {} before the run and fell to {} after it. The second is taken for idle, since the drive "
          "may have been at work before.",
          show(taken), show(lowest_power(after)))));
      taken = lowest_power(after);
    }
  } else if (!after.empty()) {
    found = lowest_settled(after);
    taken = lowest_power(after);
    if (!before.empty() && is_above(taken, lowest_power(before)) && !looks_asleep(lowest_power(before), running)) {
      found->warnings.push_back(
          doubt(fmt::format("Idle power, {}, is from after the run, and may include its tail: the little that was "
                            "recorded before the run shows {}.",
                            show(taken), show(lowest_power(before)))));
    }
  }
  if (found && looks_asleep(taken, running)) {
    found->warnings.push_back(doubt(
        fmt::format("The level that is taken for idle, {}, is so low that the drive may be asleep.", show(taken))));
  }
  return found;
}

IdleWindow given_window(const PowerTrace& trace, Window given, Window run) {
  if ((given.from < run.to && run.from < given.to) || !trace.over(given).mean()) {
    throw InputError(
        "--idle-window must hold samples and lie outside the run; the recording lasts {}, and the run is "
        "from {:.3f} s to {:.3f} s",
        format_duration(trace.duration()), to_seconds(run.from), to_seconds(run.to));
  }
  return {Window{given.from, std::min(given.to, trace.duration())}};
}

}  // namespace

IdleWindow find_idle_window(const WindowMeter& meter, const Activity& activity, const Evidence& evidence,
                            const ClockMap& map) {
  const PowerTrace& trace = meter.trace();
  const Window run = map.to_recording(HostInterval{activity.start, activity.running.to});
  if (evidence.idle_window) return given_window(trace, *evidence.idle_window, run);
  const Duration guard = meter.blur() + evidence.log_resolution + 2ms;
  const auto levels_in = [&](Duration from, Duration to, Duration shortest = kShortestIdle) {
    const Window window{std::max(from + guard, Duration{}), std::min(to - guard, trace.duration())};
    return window.length() >= shortest ? find_levels(trace, window) : std::vector<Level>();
  };
  if (evidence.idle) {
    const auto levels = levels_in(map.to_recording(evidence.idle->from), map.to_recording(evidence.idle->to));
    if (!levels.empty()) {
      const Level idle = awake_level(levels, power_after_waking(meter, activity, evidence, map));
      return {idle.window, check_settled(levels, idle)};
    }
  } else if (const auto found =
                 idle_beside(levels_in(run.from - kLookBack, run.from, kShortestGlimpse),
                             levels_in(run.to, run.to + kLookAhead), trace.over(run).mean().value_or(Watts{}))) {
    return *found;
  }
  return {
      {},
      {{"no_idle",
        "No samples show the drive at rest next to the run, so idle power, net energy and tail energy are withheld. "
        "Start the recording at least half a second before the first IO, or use a faster instrument."}}};
}

}  // namespace flipwatt::analysis
