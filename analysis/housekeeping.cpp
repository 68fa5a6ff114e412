#include "analysis/housekeeping.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "core/statistics.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

constexpr double kSameFloor = 0.03;         // Wander and drift between neighbouring levels stay within this.
constexpr Duration kLongestBurst = 1s;      // Anything longer is a job, or the work that one left behind.
constexpr Duration kLongestDip = 60ms;      // Anything longer is sleep; shorter dips are lone wrong samples.
constexpr double kLargestBurstShare = 0.5;  // Of the time. Above it the bursts are the level, and the floor a pause.
// At random, a wait of over three mean cycles for the next burst has a chance of 5%.
constexpr double kLongestWaitInCycles = 3;

/// Walks from one level at the floor to the next, in either direction. Returns the last that it reaches.
template <class Iterator>
Level follow_floor(const PowerTrace& power, Iterator floor, Iterator end, std::vector<Burst>& bursts) {
  for (Iterator next = std::next(floor); next != end; ++next) {
    const bool is_dip = next->power < floor->power;
    const Window between{std::min(floor->window.to, next->window.to), std::max(floor->window.from, next->window.from)};
    if (between.length() > kLongestBurst + 2 * power.resolution()) break;
    // A level that is too brief for its noise is no floor to measure the next burst from.
    if (!is_within(*next, *floor, kSameFloor) ||
        next->error > floor->error + Watts{kSameFloor * std::abs(floor->power.value)}) {
      if (is_dip && next->window.length() > kLongestDip) break;
      continue;
    }
    if (next != std::next(floor)) {
      const WindowPower part = power.over(between);
      const Joules above = part.energy - (floor->power + next->power) / 2 * part.covered;
      if (above > Joules{}) bursts.push_back({between, above});
    }
    floor = next;
  }
  return *floor;
}

/// Unlike a difference of means, this does not let the sleep at the window's edges count against a burst.
Joules energy_above(const PowerTrace& power, Window window, Watts level) {
  constexpr double kMostParts = 200;
  const double parts = std::clamp(window.length() / std::max<Seconds>(1ms, power.resolution()), 1.0, kMostParts);
  Joules above;
  for (const WindowPower& part : power.bins(window, static_cast<std::size_t>(parts))) {
    if (part.mean() > level * kAsleepBelow) above += part.energy - level * part.covered;
  }
  return std::max(above, Joules{});
}

Joules energy_of(const QuietStretch& stretch) {
  Joules energy;
  for (const Burst& burst : stretch.bursts) energy += burst.energy;
  return energy;
}

Joules largest_burst_of(const QuietStretch& stretch) {
  return stretch.bursts.empty() ? Joules{} : std::ranges::max(stretch.bursts, {}, &Burst::energy).energy;
}

Window cycles_of(const QuietStretch& stretch) {
  return {stretch.bursts.front().window.from, stretch.bursts.back().window.from};
}

Seconds mean_cycle(const QuietStretch& stretch) {
  return Seconds(cycles_of(stretch).length()) / static_cast<double>(stretch.bursts.size() - 1);
}

Seconds longest_wait_of(const QuietStretch& stretch) {
  Duration longest{};
  for (std::size_t i = 1; i < stretch.bursts.size(); ++i) {
    longest = std::max(longest, stretch.bursts[i].window.from - stretch.bursts[i - 1].window.to);
  }
  return longest;
}

/// Bursts that start late or die away are work, and so are those that fill most of the time.
bool recur_throughout(const QuietStretch& stretch) {
  if (stretch.bursts.size() < 2) return false;
  Duration busy{};
  for (const Burst& burst : stretch.bursts) busy += burst.window.length();
  // Bursts that come in groups leave waits far above the mean.
  const Seconds longest_wait = std::max(kLongestWaitInCycles * mean_cycle(stretch), 1.5 * longest_wait_of(stretch));
  return busy < kLargestBurstShare * Seconds(stretch.window.length()) &&
         stretch.bursts.front().window.from - stretch.window.from <= longest_wait &&
         stretch.window.to - stretch.bursts.back().window.to <= longest_wait;
}

/// With too few bursts to see a rhythm, they count as events that come at random.
Housekeeping from_count(Window window, Joules energy, Seconds watched, std::size_t count, Joules largest) {
  const Watts mean = energy / watched;
  return {window, mean, mean / std::sqrt(static_cast<double>(count)), largest};
}

/// Whole cycles give a mean that does not depend on where the stretch begins.
Housekeeping from_cycles(const PowerTrace& power, const QuietStretch& stretch) {
  const std::vector<Burst>& bursts = stretch.bursts;
  const Window cycles = cycles_of(stretch);
  const std::size_t count = bursts.size() - 1;
  const Housekeeping at_random =
      from_count(stretch.window, energy_of(stretch), stretch.window.length(), count + 1, largest_burst_of(stretch));
  if (count < 2) return at_random;
  const Watts mean = (energy_of(stretch) - bursts.back().energy) / Seconds(cycles.length());
  Moments residuals;
  for (std::size_t i = 0; i < count; ++i) {
    residuals.add((bursts[i].energy - mean * Seconds(bursts[i + 1].window.from - bursts[i].window.from)).value);
  }
  const double widening = student_t95(static_cast<double>(count - 1)) / normal_quantile(0.975);
  // The cycles' ends are placed to a bin of the levels.
  const double edges = mean.value * std::max<Seconds>(kLevelBin, power.resolution()).count() / 2;
  const double joules = std::hypot(widening * residuals.stddev() * std::sqrt(static_cast<double>(count)), edges);
  const Housekeeping regular{cycles, mean, Joules{joules} / Seconds(cycles.length()), at_random.largest_burst};
  return regular.error < at_random.error ? regular : at_random;
}

}  // namespace

QuietStretch quiet_stretch(const PowerTrace& power, std::span<const Level> levels, const Level& floor) {
  const auto at = std::ranges::find_if(levels, [&](const Level& level) { return level.window.to == floor.window.to; });
  QuietStretch stretch{.floor = floor};
  const Level first = follow_floor(power, std::make_reverse_iterator(std::next(at)), levels.rend(), stretch.bursts);
  std::ranges::reverse(stretch.bursts);
  const Level last = follow_floor(power, at, levels.end(), stretch.bursts);
  stretch.window = {first.window.from, last.window.to};
  stretch.last_floor = last.power;
  return stretch;
}

std::optional<QuietStretch> sleeping_stretch(const PowerTrace& power, std::span<const Level> levels,
                                             const Level& awake) {
  std::optional<QuietStretch> stretch;
  bool has_burst = false;
  for (const Level& level : levels) {
    if (level.power >= awake.power * kAsleepBelow || level.window.length() <= kLongestDip) {
      if (!stretch) continue;
      if (level.window.to - stretch->window.to > kLongestBurst + 2 * power.resolution()) break;
      has_burst |= level.power > awake.power && !is_within(level, awake, kSameFloor);
      continue;
    }
    if (!stretch) stretch = QuietStretch{level.window, awake, awake.power};
    if (std::exchange(has_burst, false)) {
      const Window between{stretch->window.to, level.window.from};
      stretch->bursts.push_back({between, energy_above(power, between, awake.power)});
    }
    stretch->window.to = level.window.to;
  }
  return stretch;
}

std::optional<Housekeeping> find_housekeeping(const PowerTrace& power, const QuietStretch& stretch,
                                              const std::optional<QuietStretch>& other) {
  // Bursts that stop for good at the run are IO that the record lacks, as in a ramp.
  const bool stop = stretch.bursts.size() > 1 && other && other->bursts.empty() &&
                    other->window.length() > 2 * longest_wait_of(stretch);
  const bool recur_here = !stop && recur_throughout(stretch), recur_there = other && recur_throughout(*other);
  std::optional<Housekeeping> found;
  if (recur_here) found = from_cycles(power, stretch);
  // Bursts on one side only are that side's work, unless the other side is too short to have shown any.
  if (recur_there && (!stretch.bursts.empty() || stretch.window.length() < 1.2 * mean_cycle(*other))) {
    const Housekeeping there = from_cycles(power, *other);
    const bool is_alike = !found || std::abs((there.power - found->power).value) <= 2 * found->error.value;
    if (!found || (is_alike && there.error < found->error / 2)) found = there;
  }
  if (found || !other || stretch.bursts.size() != 1 || other->bursts.size() != 1) return found;
  const auto [less, more] = std::minmax(stretch.bursts[0].energy, other->bursts[0].energy);
  if (more > less * 2) return {};
  return from_count(stretch.window, less + more, stretch.window.length() + other->window.length(), 2, more);
}

Watts power_of_bursts(const QuietStretch& stretch) { return energy_of(stretch) / Seconds(stretch.window.length()); }

}  // namespace flipwatt::analysis
