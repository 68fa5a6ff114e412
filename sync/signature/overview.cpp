#include "sync/signature/overview.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/statistics.h"

namespace flipwatt::sync::signature {
namespace {

constexpr double kBinsPerRun = 1024;
constexpr double kMostOverviewBins = 500'000;  ///< This bounds the memory.
constexpr std::size_t kMostBinsPerLevel = 16;

Grid overview_grid(const Signals& signals) {
  const double run = signals.load.run_length(), recorded = signals.recorded.length();
  const double bin =
      signals.whole_samples(std::max(std::min(run, recorded) / kBinsPerRun, recorded / kMostOverviewBins));
  return {signals.recorded.from, bin, static_cast<std::size_t>(recorded / bin + 1e-6)};
}

}  // namespace

Overview::Overview(const Signals& signals)
    : Overview(signals, overview_grid(signals), signals.watts(overview_grid(signals))) {}

Overview::Overview(const Signals& signals, const Grid& grid, const std::vector<double>& watts)
    : grid_(grid), series_(watts), floor_(std::numeric_limits<double>::infinity()) {
  const std::vector<double> values = present(watts);
  const auto eighth = static_cast<std::size_t>(signals.load.run_length() / grid.step / 8);
  const std::size_t width = std::clamp<std::size_t>(eighth, 1, kMostBinsPerLevel);
  for (std::size_t first = 0; first + width <= values.size(); first += width) {
    const auto part = std::span(values).subspan(first, width);
    const double level = median({part.begin(), part.end()});
    if (level >= floor_) continue;
    floor_ = level;
    floor_noise_ = robust_stddev({part.begin(), part.end()});
  }
}

double Overview::mean(long first, long end) const {
  first = std::clamp(first, 0L, static_cast<long>(grid_.count));
  end = std::clamp(end, first, static_cast<long>(grid_.count));
  return series_.mean({static_cast<std::size_t>(first), static_cast<std::size_t>(end)});
}

double Overview::highest(Span span) const {
  constexpr int kParts = 8;
  const Grid grid{span.from, span.length() / kParts};
  double watts = NAN;
  for (int i = 0; i < kParts; ++i) watts = std::fmax(watts, mean({grid.at(i), grid.at(i + 1)}));
  return watts;
}

double Overview::next_below(double time, double watts) const {
  const long first = std::max(bin_at(time), 0L);
  const long end = std::min(first + static_cast<long>(kBinsPerRun), static_cast<long>(grid_.count));
  for (long bin = first; bin < end; ++bin) {
    if (mean(bin, bin + 1) < watts) return grid_.at(static_cast<double>(bin));
  }
  return grid_.at(static_cast<double>(grid_.count));
}

Rests Overview::rests(Span span, double rest, double threshold, const std::function<double(Span)>& weight) const {
  const double mean_weight = weight(span) * grid_.step / std::max(span.length(), grid_.step);
  std::vector<double> sums{0};
  const long end = std::min(bin_at(span.to), static_cast<long>(grid_.count));
  for (long bin = std::max(bin_at(span.from), 0L); bin < end; ++bin) {
    const double watts = mean(bin, bin + 1), from = grid_.at(static_cast<double>(bin));
    if (std::isnan(watts)) continue;
    const double restful = std::min(1.0, (threshold - watts) / (threshold - rest));
    const double own = weight({from, from + grid_.step});
    // A cache programs after its writes, so work must end a rest even in a bin that holds no IO.
    sums.push_back(sums.back() + restful * (restful < 0 ? std::max(own, mean_weight) : own));
  }
  const auto highest = std::ranges::max_element(sums), lowest = std::ranges::min_element(sums);
  Rests found{.leading = *highest, .trailing = sums.back() - *lowest};
  double low = *highest;
  for (auto sum = highest; sum < lowest; ++sum) {
    low = std::min(low, *sum);
    found.inner = std::max(found.inner, *sum - low);
  }
  return found;
}

}  // namespace flipwatt::sync::signature
