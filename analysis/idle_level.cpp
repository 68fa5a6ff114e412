#include "analysis/idle_level.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/values.h"
#include "core/warnings/phases.h"

namespace flipwatt::analysis {
namespace {

constexpr double kNotableBursts = 0.03;  // Of idle power. Less is within what the circuit's parts allow.

void note_lone_bursts(Idle& idle, const QuietStretch& stretch) {
  // If they recur, one more may have been just outside the stretch.
  const double with_one_more = 1 + 1 / static_cast<double>(std::clamp<std::size_t>(stretch.bursts.size(), 1, 3));
  idle.wander = {std::hypot(idle.wander.value, power_of_bursts(stretch).value * with_one_more / 1.96)};
  for (const Burst& burst : stretch.bursts) idle.lone_burst = std::max(idle.lone_burst, burst.energy);
}

}  // namespace

std::string watts_text(Watts power) { return format_si(power.value, "W"); }

Levels levels_in(const PowerTrace& trace, Window window, Duration shortest) {
  window = {std::max(window.from, Duration{}), std::min(window.to, trace.duration())};
  return window.length() >= shortest ? find_levels(trace, window) : Levels();
}

Level longest_near(Levels levels, Watts power) {
  std::erase_if(levels, [&](const Level& level) { return !is_within(level.power, power, kSameLevel); });
  return std::ranges::max(levels, {}, length_of);
}

Duration guard_at(const PlacedRun& run, Duration time) {
  return run.meter.blur_at(time) + run.evidence.log_resolution + std::chrono::milliseconds(2);
}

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

Idle idle_at(const Level& floor) { return {floor.window, floor.window, floor.power, floor.power}; }

void add_sleep(Idle& idle, const PowerTrace& trace, const Levels& levels) {
  for (const Level& level : levels) {
    const Duration shortest =
        idle.sleep ? idle.sleep->length() : std::max(kShortestSleep, from_seconds(2.5 * trace.resolution().count()));
    const Watts below = idle.floor * kAsleepBelow - level.error * kChanceErrors;
    if (level.power < below && idle.floor > Watts{} && length_of(level) > shortest) idle.sleep = level.window;
  }
}

std::optional<std::string> add_housekeeping(Idle& idle, const PowerTrace& trace, const Levels& side, const Level& floor,
                                            const Levels& other_side) {
  const QuietStretch stretch = quiet_stretch(trace, side, floor);
  Levels alike = other_side;
  std::erase_if(alike, [&](const Level& level) { return !is_within(level.power, floor.power, kWander); });
  std::optional<QuietStretch> other;
  if (!alike.empty()) other = quiet_stretch(trace, other_side, std::ranges::max(alike, {}, length_of));
  if ((idle.housekeeping = find_housekeeping(trace, stretch, other))) {
    idle.window = idle.housekeeping->window;
    idle.mean = idle.floor + idle.housekeeping->power;
    // The mean itself also holds bursts that were too small to be seen one by one.
    if (idle.window.from >= stretch.window.from && idle.window.to <= stretch.window.to && stretch.bursts.size() > 1) {
      idle.mean = *trace.over(idle.window).mean();
    }
    return {};
  }
  const Watts added = power_of_bursts(stretch);
  note_lone_bursts(idle, stretch);
  if (added.value <= kNotableBursts * std::abs(floor.power.value)) return {};
  return fmt::format(
      "Idle power, {}, leaves out {} that came in {} without IO. If such bursts recur, idle is "
      "nearer to {}.",
      watts_text(floor.power), stretch.bursts.size() == 1 ? "a burst" : fmt::format("{} bursts", stretch.bursts.size()),
      format_duration(stretch.window.length()), watts_text(floor.power + added));
}

void add_housekeeping_in_sleep(Idle& idle, const WindowMeter& meter, const Levels& side, const Levels& other_side) {
  if (idle.housekeeping) return;
  const PowerTrace& trace = meter.trace();
  const Level awake{idle.steady, idle.floor, meter.noise_over(idle.steady.length())};
  const QuietStretch stretch = sleeping_stretch(trace, side, awake).value_or(QuietStretch{idle.window, awake});
  if ((idle.housekeeping = find_housekeeping(trace, stretch, sleeping_stretch(trace, other_side, awake)))) {
    idle.mean = idle.floor + idle.housekeeping->power;
    // The drive may do more or less of it while it is awake.
    idle.wander = {std::hypot(idle.wander.value, idle.housekeeping->power.value / 4)};
  } else {
    note_lone_bursts(idle, stretch);
  }
}

}  // namespace flipwatt::analysis
