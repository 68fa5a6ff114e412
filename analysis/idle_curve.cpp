#include "analysis/idle_curve.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

constexpr double kBinsPerDecade = 40;
constexpr Duration kEarliest = 1ms;
/// Two stretches are one level unless they differ by this many standard errors, and by this share.
constexpr double kSignificance = 5, kSmallestStep = 0.03;
/// Lower, since it tests only the few steps that the bins have proposed.
constexpr double kSignificanceOverPauses = 3;
/// Anything shorter is a step on its way; the last level is cut off by the longest pause and may be half as long.
constexpr std::size_t kFewestBins = 4;
constexpr std::size_t kStepBins = 200;

/// The part of a pause that lies so long after its start, clear of the next IO.
Window part_of(const Pause& pause, Window since, const WindowMeter& meter) {
  return {pause.from + since.from, std::min(pause.from + since.to, pause.to - meter.blur())};
}

struct Pooled {
  double watts = 0, seconds = 0;
  double scatter = 0;  ///< The standard error that the differences between pauses give.
  std::size_t pauses = 0;
};

Pooled pool(const WindowMeter& meter, std::span<const Pause> pauses, Window since, Duration shortest) {
  std::vector<power::WindowPower> parts;
  double joules = 0;
  Pooled pooled;
  for (const Pause& pause : pauses) {
    const Window window = part_of(pause, since, meter);
    if (window.length() < shortest) continue;
    if (const power::WindowPower part = meter.trace().over(window); part.mean()) {
      parts.push_back(part);
      joules += part.energy.value;
      pooled.seconds += part.covered.count();
    }
  }
  if ((pooled.pauses = parts.size()) == 0) return pooled;
  pooled.watts = joules / pooled.seconds;
  double squares = 0;
  for (const auto& part : parts) squares += std::pow(part.mean()->value - pooled.watts, 2) * part.covered.count();
  if (parts.size() > 1) pooled.scatter = std::sqrt(squares / pooled.seconds / static_cast<double>(parts.size() - 1));
  return pooled;
}

/// Neighbouring points of the curve, weighted by how sure each is.
struct Stretch {
  std::size_t first = 0, last = 0, bins = 0;
  double weight = 0, weighted_watts = 0;

  double watts() const { return weighted_watts / weight; }
};

Stretch joined(const Stretch& a, const Stretch& b) {
  return {a.first, b.last, a.bins + b.bins, a.weight + b.weight, a.weighted_watts + b.weighted_watts};
}

/// At most 1 for stretches of one level.
double separation(const Stretch& a, const Stretch& b) {
  const double noise = kSignificance * std::sqrt(1 / a.weight + 1 / b.weight);
  return std::abs(a.watts() - b.watts()) / std::max(noise, kSmallestStep * std::abs(a.watts() + b.watts()) / 2);
}

/// Joins the most alike neighbours first, so that a noisy bin at a step goes with the side that it resembles.
void join_alike(std::vector<Stretch>& stretches) {
  while (stretches.size() > 1) {
    std::vector<double> separations;
    for (std::size_t i = 1; i < stretches.size(); ++i)
      separations.push_back(separation(stretches[i - 1], stretches[i]));
    const auto least = std::ranges::min_element(separations);
    if (*least > 1) return;
    const auto a = stretches.begin() + (least - separations.begin()), b = a + 1;
    *a = joined(*a, *b);
    stretches.erase(b);
  }
}

std::vector<Stretch> flat_stretches(std::span<const IdlePoint> curve) {
  std::vector<Stretch> stretches;
  for (std::size_t i = 0; i < curve.size(); ++i) {
    const double weight = 1 / std::pow(std::max(curve[i].deviation, 1e-9), 2);
    stretches.push_back({i, i, 1, weight, weight * curve[i].watts});
  }
  join_alike(stretches);
  std::erase_if(stretches, [&](const Stretch& stretch) {
    return stretch.bins < (stretch.last + 1 == curve.size() ? kFewestBins / 2 : kFewestBins);
  });
  join_alike(stretches);
  return stretches;
}

/// The bin at either end may hold part of a step. The first level also begins with the last IO's power fading.
Window steady_part(std::span<const Stretch> stretches, std::size_t i, std::span<const IdlePoint> curve) {
  const Stretch& stretch = stretches[i];
  const std::size_t first = i > 0 ? stretch.first + 1 : (stretch.first + stretch.last) / 2;
  const std::size_t last = i + 1 < stretches.size() ? stretch.last - 1 : stretch.last;
  return {curve[first].since.from, curve[last].since.to};
}

/// A burst that falls into a few pauses raises many neighbouring bins at once, so they are not independent evidence of
/// a step. The means of whole pauses are.
void join_within_scatter(std::vector<Stretch>& stretches, const WindowMeter& meter, std::span<const Pause> pauses,
                         std::span<const IdlePoint> curve) {
  for (std::size_t i = 1; i < stretches.size();) {
    const Pooled before = pool(meter, pauses, steady_part(stretches, i - 1, curve), meter.blur());
    const Pooled after = pool(meter, pauses, steady_part(stretches, i, curve), meter.blur());
    if (std::abs(before.watts - after.watts) > kSignificanceOverPauses * std::hypot(before.scatter, after.scatter)) {
      ++i;
      continue;
    }
    stretches[i - 1] = joined(stretches[i - 1], stretches[i]);
    stretches.erase(stretches.begin() + static_cast<std::ptrdiff_t>(i));
  }
}

/// Where in each pause the energy beyond the middle of the two levels stops growing.
Estimate<Seconds> time_of_step(const WindowMeter& meter, std::span<const Pause> pauses, Window since, double before,
                               double after) {
  const Seconds bin = Seconds(since.length()) / kStepBins;
  Moments times;
  for (const Pause& pause : pauses) {
    const Window window = part_of(pause, since, meter);
    if (window.length() < since.length()) continue;
    double sum = 0, highest = 0;
    Seconds time = since.from, step = time;
    for (const power::WindowPower& part : meter.trace().bins(window, kStepBins)) {
      time += bin;
      sum += (part.energy.value - (before + after) / 2 * part.covered.count()) * (before - after);
      if (sum > highest) highest = sum, step = time;
    }
    times.add(step.count());
  }
  if (times.count < 2) return {Seconds(since.from + since.to) / 2, Seconds(since.length()) / 2};
  const auto count = static_cast<double>(times.count);
  const double scatter = student_t95(count - 1) * times.stddev() / std::sqrt(count);
  return {Seconds(times.mean), Seconds(std::hypot(scatter, bin.count() + to_seconds(meter.blur())))};
}

}  // namespace

std::vector<IdlePoint> idle_curve(const WindowMeter& meter, std::span<const Pause> pauses) {
  if (pauses.empty()) return {};
  // Laid out from the end, so that the last bin is whole in each of the longest pauses, which differ a little.
  const Duration longest = std::ranges::max(pauses, {}, &Pause::length).length();
  const Duration earliest = std::max(kEarliest, 2 * meter.blur());
  std::vector<IdlePoint> curve;
  for (Duration to = longest - longest / 500 - 2 * meter.blur(); to > earliest;) {
    const Seconds width = std::max(Seconds(to) * (1 - std::pow(10, -1 / kBinsPerDecade)), meter.trace().resolution());
    const Window since{to - from_seconds(width.count()), to};
    to = since.from;
    const Pooled pooled = pool(meter, pauses, since, since.length());
    if (pooled.pauses == 0) continue;
    curve.push_back({since, pooled.watts, std::max(pooled.scatter, meter.noise_over(Seconds(pooled.seconds)).value)});
  }
  std::ranges::reverse(curve);
  return curve;
}

std::vector<IdleLevel> find_idle_levels(const WindowMeter& meter, std::span<const Pause> pauses,
                                        std::span<const IdlePoint> curve) {
  std::vector<Stretch> stretches = flat_stretches(curve);
  join_within_scatter(stretches, meter, pauses, curve);
  std::vector<IdleLevel> levels;
  for (std::size_t i = 0; i < stretches.size(); ++i) {
    IdleLevel level{.steady = steady_part(stretches, i, curve)};
    if (i > 0) {
      const Window between{levels.back().steady.to, level.steady.from};
      level.from = time_of_step(meter, pauses, between, stretches[i - 1].watts(), stretches[i].watts());
    }
    levels.push_back(level);
  }
  return levels;
}

std::optional<Uncertain> power_since(const WindowMeter& meter, std::span<const Pause> pauses, Window since) {
  const Pooled pooled = pool(meter, pauses, since, since.length() / 2);
  // One pause gives the circuit's and the converter's errors, which are the same in all of them.
  const auto covered = [&](const Pause& pause) { return meter.trace().over(part_of(pause, since, meter)).covered; };
  if (pooled.pauses == 0) return std::nullopt;
  const auto one = meter.sampled_power(part_of(std::ranges::max(pauses, {}, covered), since, meter));
  if (!one) return std::nullopt;
  const Uncertain power = *one - one->value() + pooled.watts;
  if (pooled.pauses < 2) return power;
  return power +
         Uncertain::estimated({"scatter", std::to_string(since.from.count())}, pooled.scatter, pooled.pauses - 1);
}

}  // namespace flipwatt::analysis
