#include "analysis/idle_curve.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"
#include "power/bins.h"
#include "power/segmenter.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

constexpr double kBinsPerDecade = 40;
constexpr Duration kEarliest = 1ms;
/// Two stretches are one level unless they differ significantly, and by this share.
constexpr double kSmallestIdleStep = 0.03;
/// In standard errors. It is low, since it tests only the few steps that the bins have proposed.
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

/// The curve's points, weighted by how sure each is.
power::Series series_of(std::span<const IdlePoint> curve) {
  std::vector<double> watts, weights;
  // Running sums cannot hold weights that differ by more than a double's digits.
  const double least = curve.empty() ? 0 : 1e-4 * std::ranges::max(curve, {}, &IdlePoint::deviation).deviation;
  for (const IdlePoint& point : curve) {
    watts.push_back(point.watts);
    weights.push_back(1 / std::pow(std::max({point.deviation, least, 1e-9}), 2));
  }
  return power::Series(watts, weights);
}

/// Without the stretches that are only a step on its way.
power::Segments flat_stretches(const power::Series& series) {
  // At most 1 for stretches of one level.
  const auto separation = [&](power::Range a, power::Range b) {
    const double share = 2 * std::abs(series.mean(a) - series.mean(b)) / std::abs(series.mean(a) + series.mean(b));
    return std::fmin(std::sqrt(series.gain(a, b) / power::kSignificantGain), share / kSmallestIdleStep);
  };
  const auto differ = [&](power::Range a, power::Range b) { return separation(a, b) > 1; };
  power::Segments stretches = power::single_values(series.size());
  join_alike(stretches, separation, differ);
  std::erase_if(stretches, [&](power::Range stretch) {
    return stretch.size() < (stretch.end == series.size() ? kFewestBins / 2 : kFewestBins);
  });
  join_alike(stretches, separation, differ);
  return stretches;
}

/// The bin at either end may hold part of a step. The first level also begins with the last IO's power fading.
Window steady_part(power::Range stretch, const power::Segments& all, std::span<const IdlePoint> curve) {
  const std::size_t first =
      stretch.first > all.front().first ? stretch.first + 1 : (stretch.first + stretch.end - 1) / 2;
  const std::size_t last = stretch.end < all.back().end ? stretch.end - 2 : stretch.end - 1;
  return {curve[first].since.from, curve[last].since.to};
}

/// A burst that falls into a few pauses raises many neighbouring bins at once, so they are not independent evidence of
/// a step. The means of whole pauses are.
power::Segments joined_within_scatter(const power::Segments& stretches, const WindowMeter& meter,
                                      std::span<const Pause> pauses, std::span<const IdlePoint> curve) {
  const auto in_order = [](power::Range, power::Range) { return 0.0; };
  const auto differ = [&](power::Range a, power::Range b) {
    const Pooled before = pool(meter, pauses, steady_part(a, stretches, curve), meter.blur());
    const Pooled after = pool(meter, pauses, steady_part(b, stretches, curve), meter.blur());
    return std::abs(before.watts - after.watts) > kSignificanceOverPauses * std::hypot(before.scatter, after.scatter);
  };
  power::Segments joined = stretches;
  join_alike(joined, in_order, differ);
  return joined;
}

/// Where in each pause the energy beyond the middle of the two levels stops growing.
Estimate<Seconds> time_of_step(const WindowMeter& meter, std::span<const Pause> pauses, Window since, double before,
                               double after) {
  const Seconds bin = Seconds(since.length()) / kStepBins;
  Moments times;
  for (const Pause& pause : pauses) {
    const Window window = part_of(pause, since, meter);
    if (window.length() < since.length()) continue;
    const std::vector<double> watts = power::mean_watts(meter.trace(), window, kStepBins);
    const std::size_t step = power::crossing(watts, (before + after) / 2, after - before);
    times.add(to_seconds(since.from) + bin.count() * static_cast<double>(step));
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
  const power::Series series = series_of(curve);
  const power::Segments stretches = joined_within_scatter(flat_stretches(series), meter, pauses, curve);
  std::vector<IdleLevel> levels;
  for (std::size_t i = 0; i < stretches.size(); ++i) {
    IdleLevel level{.steady = steady_part(stretches[i], stretches, curve)};
    if (i > 0) {
      const Window between{levels.back().steady.to, level.steady.from};
      level.from = time_of_step(meter, pauses, between, series.mean(stretches[i - 1]), series.mean(stretches[i]));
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
