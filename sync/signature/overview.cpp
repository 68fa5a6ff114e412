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

}  // namespace

Overview::Overview(const Signals& signals) : sums_{0}, counts_{0} {
  const double run = signals.load.run_length(), recorded = signals.recorded.length();
  const double bin =
      signals.whole_samples(std::max(std::min(run, recorded) / kBinsPerRun, recorded / kMostOverviewBins));
  grid_ = {signals.recorded.from, bin, static_cast<std::size_t>(recorded / bin + 1e-6)};
  const std::vector<double> watts = signals.watts(grid_);
  for (const double value : watts) {
    sums_.push_back(sums_.back() + (std::isnan(value) ? 0 : value));
    counts_.push_back(counts_.back() + (std::isnan(value) ? 0 : 1));
  }

  const std::vector<double> values = present(watts);
  const std::size_t width = std::clamp<std::size_t>(static_cast<std::size_t>(run / bin / 8), 1, kMostBinsPerLevel);
  floor_ = std::numeric_limits<double>::infinity();
  for (std::size_t first = 0; first + width <= values.size(); first += width) {
    const auto part = std::span(values).subspan(first, width);
    const double level = median({part.begin(), part.end()});
    ceiling_ = std::max(ceiling_, level);
    if (level >= floor_) continue;
    floor_ = level;
    floor_noise_ = robust_stddev({part.begin(), part.end()});
  }
}

double Overview::mean(long first, long end) const {
  first = std::clamp(first, 0L, static_cast<long>(grid_.count));
  end = std::clamp(end, first, static_cast<long>(grid_.count));
  const double count = counts_[end] - counts_[first];
  return count > 0 ? (sums_[end] - sums_[first]) / count : std::numeric_limits<double>::quiet_NaN();
}

double Overview::longest_rest(Span span, double rest, double threshold,
                              const std::function<double(Span)>& weight) const {
  const double mean_weight = weight(span) * grid_.step / std::max(span.length(), grid_.step);
  double current = 0, longest = 0;
  const long end = std::min(bin_at(span.to), static_cast<long>(grid_.count));
  for (long bin = std::max(bin_at(span.from), 0L); bin < end; ++bin) {
    const double watts = mean(bin, bin + 1), from = grid_.at(static_cast<double>(bin));
    if (std::isnan(watts)) continue;
    const double restful = std::min(1.0, (threshold - watts) / (threshold - rest));
    const double own = weight({from, from + grid_.step});
    // A cache programs after its writes, so work must end a rest even in a bin that holds no IO.
    current = std::max(0.0, current + restful * (restful < 0 ? std::max(own, mean_weight) : own));
    longest = std::max(longest, current);
  }
  return longest;
}

}  // namespace flipwatt::sync::signature
