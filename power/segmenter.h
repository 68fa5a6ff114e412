// The one segmenter: it cuts a series into stretches of steady value.
//
// It works bottom-up. Every value starts as a segment, and neighbours are joined, the most alike first, until all that
// are left differ. Likeness is Ward's criterion, the rise in the sum of squares that joining causes:
//
//     gain(a, b) = (mean a - mean b)² · weight a · weight b / (weight a + weight b)
//
// Over the noise's variance this is twice the log-likelihood ratio of two levels against one. Callers say what it
// takes for two segments to differ, since a level of idle, a stage of a run and a step to sync on are not alike.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace flipwatt::power {

/// The values from `first` up to `end`.
struct Range {
  std::size_t first = 0, end = 0;
  std::size_t size() const { return end - first; }
};

/// In order, and without overlap.
using Segments = std::vector<Range>;

/// Running sums of weighted values, which give any range's statistics in constant time. A NaN has no weight.
class Series {
 public:
  /// Without weights, each value has 1.
  explicit Series(std::span<const double> values, std::span<const double> weights = {});

  std::size_t size() const { return sums_.size() - 1; }
  Range all() const { return {0, size()}; }
  double weight(Range range) const { return weights_[range.end] - weights_[range.first]; }
  /// NaN where nothing is known.
  double mean(Range range) const;
  /// Ward's criterion; 0 where either side is unknown.
  double gain(Range a, Range b) const;
  /// The standard deviation of a value of weight 1, from the median difference of neighbours, which steps do not move.
  double noise() const { return noise_; }

 private:
  std::vector<double> sums_{0}, weights_{0};
  double noise_ = 0;
};

using JoiningCost = std::function<double(Range, Range)>;
using Differ = std::function<bool(Range, Range)>;

/// One segment for each value.
Segments single_values(std::size_t count);
/// Joins neighbours, the cheapest pair first, until all differ. Takes O(n log n) time.
void join_alike(Segments& segments, const JoiningCost& cost, const Differ& differ);
/// Joining never moves an edge, so this puts each where it best separates its sides. Segment `i` keeps at least
/// `least_size(i)` values.
void refine_edges(Segments& segments, const JoiningCost& cost,
                  const std::function<std::size_t(std::size_t)>& least_size);
/// Where in `cuts` to cut `whole` so that joining the two parts would cost most.
std::size_t best_cut(Range whole, Range cuts, const JoiningCost& cost);

/// What it takes for two neighbouring segments to stay apart.
struct SegmentRule {
  double least_gain = 0;     ///< The price of a cut.
  double least_share = 0;    ///< Of the larger level, by which the two differ.
  std::size_t shortest = 1;  ///< Values in each.
};

/// Five standard errors. That is high because every place is tried.
constexpr double kSignificantGain = 25;

/// Joins, refines and joins again by one series. It goes on from `finer`, if that is given.
Segments segment(const Series& series, const SegmentRule& rule, Segments finer = {});

/// Page's cumulative sum (CUSUM) of `sign · (value - level)` before each edge; a NaN adds nothing.
std::vector<double> cusum(std::span<const double> values, double level, double sign);
/// The edge at which that sum is lowest, which is where the values pass `level` for good: upwards for a positive sign.
std::size_t crossing(std::span<const double> values, double level, double sign);

}  // namespace flipwatt::power
