#include "power/slope.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"
#include "power/bins.h"
#include "power/segmenter.h"

namespace flipwatt::power {
namespace {

/// The reach on each side is cut into this many bins, and half as many beyond it give that side's level.
constexpr double kBinsInReach = 32;
/// The middle of a straight slope is halfway between its quartiles, and that of a capacitor's 37% of the way.
constexpr double kMostSkew = 0.25;
/// Of the step's height: by how much power may stray from the straight slope, as a root mean square.
constexpr double kMostMisfit = 0.15;
constexpr double kSameLevel = 0.01;

std::optional<Slope> slope_within(const PowerTrace& trace, Duration time, Duration reach) {
  const auto inner = static_cast<std::size_t>(std::min(kBinsInReach, reach / trace.resolution())), outer = inner / 2;
  const Duration bin = reach / static_cast<Duration::rep>(inner), beyond = bin * static_cast<Duration::rep>(outer);
  const std::vector<double> all =
      mean_watts(trace, {time - reach - beyond, time + reach + beyond}, 2 * (inner + outer));
  const Series series(all);
  const double before = series.mean({0, outer}), height = series.mean({all.size() - outer, all.size()}) - before;
  if (!(std::abs(height) > kSameLevel * std::abs(before))) return {};

  const auto watts = std::span(all).subspan(outer, 2 * inner);
  const auto passes = [&](double share) {
    return static_cast<double>(crossing(watts, before + share * height, height));
  };
  const double first = passes(0.25), middle = passes(0.5), last = passes(0.75), length = 2 * (last - first);
  if (length <= 2 || std::abs((middle - first) / (last - first) - 0.5) > kMostSkew) return {};
  if (std::abs(middle - static_cast<double>(inner)) > length / 2 + 1) return {};
  Moments misfit;
  for (std::size_t i = 0; i < watts.size(); ++i) {
    const double along = (static_cast<double>(i) + 0.5 - middle) / length + 0.5;
    if (along < -0.5 || along > 1.5 || std::isnan(watts[i])) continue;
    misfit.add(std::pow((watts[i] - before) / height - std::clamp(along, 0.0, 1.0), 2));
  }
  if (misfit.mean > kMostMisfit * kMostMisfit) return {};
  return Slope{time - reach + bin * std::llround(middle), bin * std::llround(length), bin};
}

}  // namespace

std::optional<Slope> find_slope(const PowerTrace& trace, Duration time, Duration reach) {
  // A slope shows at a reach of up to about eight times its length.
  for (; reach >= 4 * trace.resolution(); reach /= 4) {
    if (const auto slope = slope_within(trace, time, reach)) return slope;
  }
  return {};
}

}  // namespace flipwatt::power
