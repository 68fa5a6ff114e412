// The window is cut into bins, and the bins into the stretches that minimise the squared error plus a price for each
// cut (optimal partitioning). The error is that of the root of power, so that sleep and idle, 0.2 W apart, still count
// as two levels beside a run at 6 W.
#include "analysis/recording/level_changes.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "core/statistics.h"

namespace flipwatt::analysis {
namespace {

constexpr double kPlotBins = 2048, kRefiningBins = 32;
/// A cut must explain this share of the plot's variance.
constexpr double kLeastExplainedShare = 0.0025;
/// The price of a cut in noise variances for each unit of ln(bins). The Bayesian criterion has 2, for white noise.
constexpr double kNoisePrice = 6;
/// Levels closer than this are one.
constexpr double kLeastLevelRatio = 1.02;

struct PlotBin {
  Window window;
  double root = 0;  ///< Of its mean power, with its sign.
};

/// Those with samples.
std::vector<PlotBin> plot_bins(const PowerTrace& power, Window window, double most) {
  const double count = std::round(std::clamp(window.length() / power.resolution(), 1.0, most));
  const auto edge = [&](std::size_t index) {
    return window.from + from_seconds(to_seconds(window.length()) * static_cast<double>(index) / count);
  };
  std::vector<PlotBin> bins;
  std::size_t index = 0;
  for (const power::WindowPower& part : power.bins(window, static_cast<std::size_t>(count))) {
    if (const auto mean = part.mean(); mean && std::isfinite(mean->value)) {
      bins.push_back({{edge(index), edge(index + 1)}, std::copysign(std::sqrt(std::abs(mean->value)), mean->value)});
    }
    ++index;
  }
  return bins;
}

/// Means and squared errors of stretches of bins.
class BinSums {
 public:
  explicit BinSums(std::span<const PlotBin> bins) {
    for (const PlotBin& bin : bins) {
      sums_.push_back(sums_.back() + bin.root);
      squares_.push_back(squares_.back() + bin.root * bin.root);
    }
  }
  double mean(std::size_t first, std::size_t end) const {
    return (sums_[end] - sums_[first]) / static_cast<double>(end - first);
  }
  double error(std::size_t first, std::size_t end) const {
    return squares_[end] - squares_[first] - (sums_[end] - sums_[first]) * mean(first, end);
  }

 private:
  std::vector<double> sums_{0}, squares_{0};
};

double price_of_cut(std::span<const PlotBin> bins, const BinSums& sums) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < bins.size(); ++i) steps.push_back(std::abs(bins[i].root - bins[i - 1].root));
  // The median size of the difference of two normal values is 0.954 of their standard deviation.
  const double noise = median(std::move(steps)) / 0.954, count = static_cast<double>(bins.size());
  const double rounding = 1e-9 * count * std::pow(sums.mean(0, bins.size()), 2);
  return std::max({kNoisePrice * std::log(count) * noise * noise, kLeastExplainedShare * sums.error(0, bins.size()),
                   rounding, std::numeric_limits<double>::min()});
}

/// The first bin of each stretch, and then the number of bins.
std::vector<std::size_t> cheapest_partition(const BinSums& sums, std::size_t count, double price) {
  std::vector<double> cost(count + 1, std::numeric_limits<double>::infinity());
  std::vector<std::size_t> start(count + 1);
  cost[0] = 0;
  for (std::size_t end = 1; end <= count; ++end) {
    for (std::size_t first = 0; first < end; ++first) {
      const double total = cost[first] + sums.error(first, end) + price;
      if (total >= cost[end]) continue;
      cost[end] = total;
      start[end] = first;
    }
  }
  std::vector<std::size_t> edges{count};
  while (edges.back() > 0) edges.push_back(start[edges.back()]);
  std::ranges::reverse(edges);
  return edges;
}

/// Removes the cuts around a bin that holds a step, and those between levels that hardly differ.
void remove_needless_cuts(const BinSums& sums, std::vector<std::size_t>& edges) {
  const auto level = [&](std::size_t stretch) { return sums.mean(edges[stretch], edges[stretch + 1]); };
  for (std::size_t i = 1; i + 1 < edges.size();) {
    const double before = level(i - 1), here = level(i);
    const bool is_step =
        edges[i + 1] - edges[i] == 1 && i + 2 < edges.size() && (here - before) * (level(i + 1) - here) > 0;
    const bool is_same = before * here > 0 && std::pow(std::max(here / before, before / here), 2) < kLeastLevelRatio;
    if (!is_step && !is_same) {
      ++i;
      continue;
    }
    const bool joins_next = is_step && !is_same && std::abs(level(i + 1) - here) < std::abs(here - before);
    edges.erase(edges.begin() + static_cast<std::ptrdiff_t>(joins_next ? i + 1 : i));
  }
}

/// Narrows down, to a sample, where within two bins power goes from one level to the other.
Duration refine_change(const PowerTrace& power, Window around, Duration guess, double before, double after) {
  const double rate = power.recording().info().rate;
  while (true) {
    const std::vector<PlotBin> bins = plot_bins(power, around, kRefiningBins);
    if (bins.size() < 2) break;
    double error = 0, least = std::numeric_limits<double>::infinity();
    std::size_t best = 1;
    for (std::size_t i = 1; i < bins.size(); ++i) {
      error += std::pow(bins[i - 1].root - before, 2) - std::pow(bins[i - 1].root - after, 2);
      if (error >= least) continue;
      least = error;
      best = i;
    }
    guess = bins[best].window.from;
    const Window narrower{bins[best - 1].window.from, bins[best].window.to};
    if (narrower.length() * 2 > around.length()) break;
    around = narrower;
  }
  return from_seconds(std::round(to_seconds(guess) * rate) / rate);
}

}  // namespace

std::vector<Duration> find_level_changes(const PowerTrace& power, Window window) {
  if (window.length() <= Duration{}) return {};
  const std::vector<PlotBin> bins = plot_bins(power, window, kPlotBins);
  if (bins.size() < 2) return {};
  const BinSums sums(bins);
  std::vector<std::size_t> edges = cheapest_partition(sums, bins.size(), price_of_cut(bins, sums));
  remove_needless_cuts(sums, edges);
  std::vector<Duration> changes;
  for (std::size_t i = 1; i + 1 < edges.size(); ++i) {
    const Window last = bins[edges[i] - 1].window, next = bins[edges[i]].window;
    const Duration change = refine_change(power, {last.from, next.to}, next.from, sums.mean(edges[i - 1], edges[i]),
                                          sums.mean(edges[i], edges[i + 1]));
    if (change > (changes.empty() ? window.from : changes.back()) && change < window.to) changes.push_back(change);
  }
  return changes;
}

}  // namespace flipwatt::analysis
