#include "power/segmenter.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <queue>
#include <utility>

#include "core/statistics.h"

namespace flipwatt::power {
namespace {

/// `changes` are the sizes of the differences of neighbours, scaled to the deviation of one value.
double noise_of(std::vector<double> changes) {
  if (changes.empty()) return 0;
  if (const double middle = quantile(changes, 0.5); middle > 0) return 1.4826 * middle;
  // A meter with coarse steps mostly repeats itself, and its noise is the flicker of its last digit.
  const auto count = static_cast<double>(changes.size());
  std::erase(changes, 0);
  return changes.empty() ? 0 : std::ranges::min(changes) * std::sqrt(static_cast<double>(changes.size()) / count);
}

/// Two neighbours that may be joined. It is out of date once either has grown.
struct NeighbourPair {
  double cost = 0;
  std::size_t left = 0, right = 0, end = 0;
  bool operator<(const NeighbourPair& other) const { return std::pair(cost, left) > std::pair(other.cost, other.left); }
};

}  // namespace

Series::Series(std::span<const double> values, std::span<const double> weights) {
  std::vector<double> changes;
  double largest = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double own = std::isnan(values[i]) ? 0 : weights.empty() ? 1 : weights[i];
    sums_.push_back(sums_.back() + (own > 0 ? own * values[i] : 0));
    weights_.push_back(weights_.back() + own);
    if (own <= 0) continue;
    largest = std::max(largest, std::abs(values[i]) * std::sqrt(own));
    if (i == 0 || std::isnan(values[i - 1])) continue;
    const double before = weights.empty() ? 1 : weights[i - 1];
    changes.push_back(std::abs(values[i] - values[i - 1]) / std::sqrt(1 / own + 1 / before));
  }
  // Without any noise, rounding alone would make steps.
  const double rounding = 1e-6 * largest;
  std::ranges::replace_if(
      changes, [&](double change) { return change < rounding / 100; }, 0);
  noise_ = std::max(noise_of(std::move(changes)), rounding);
}

double Series::mean(Range range) const {
  return weight(range) > 0 ? (sums_[range.end] - sums_[range.first]) / weight(range)
                           : std::numeric_limits<double>::quiet_NaN();
}

double Series::gain(Range a, Range b) const {
  const double apart = mean(a) - mean(b);
  return std::isnan(apart) ? 0 : apart * apart * weight(a) * weight(b) / (weight(a) + weight(b));
}

Segments single_values(std::size_t count) {
  Segments segments(count);
  for (std::size_t i = 0; i < count; ++i) segments[i] = {i, i + 1};
  return segments;
}

void join_alike(Segments& segments, const JoiningCost& cost, const Differ& differ) {
  // A linked list, in which a segment that was joined to its left neighbour is empty.
  const std::size_t none = segments.size();
  std::vector<std::size_t> previous(none), next(none);
  std::priority_queue<NeighbourPair> pairs;
  const auto link = [&](std::size_t left, std::size_t right) {
    if (left != none) next[left] = right;
    if (right != none) previous[right] = left;
    if (left == none || right == none || differ(segments[left], segments[right])) return;
    pairs.push({cost(segments[left], segments[right]), left, right, segments[right].end});
  };
  for (std::size_t i = 0; i <= none; ++i) link(i == 0 ? none : i - 1, i);
  while (!pairs.empty()) {
    const NeighbourPair pair = pairs.top();
    pairs.pop();
    Range &left = segments[pair.left], &right = segments[pair.right];
    if (left.size() == 0 || right.size() == 0 || right.end != pair.end) continue;
    left.end = std::exchange(right, {}).end;
    link(pair.left, next[pair.right]);
    link(previous[pair.left], pair.left);
  }
  std::erase_if(segments, [](Range range) { return range.size() == 0; });
}

std::size_t best_cut(Range whole, Range cuts, const JoiningCost& cost) {
  std::size_t best = cuts.first;
  double highest = -1;
  for (std::size_t at = cuts.first; at < cuts.end; ++at) {
    if (const double here = cost({whole.first, at}, {at, whole.end}); here > highest) highest = here, best = at;
  }
  return best;
}

void refine_edges(Segments& segments, const JoiningCost& cost,
                  const std::function<std::size_t(std::size_t)>& least_size) {
  for (std::size_t i = 0; i + 1 < segments.size(); ++i) {
    Range &before = segments[i], &after = segments[i + 1];
    if (before.size() + after.size() < least_size(i) + least_size(i + 1)) continue;
    before.end = after.first =
        best_cut({before.first, after.end}, {before.first + least_size(i), after.end - least_size(i + 1) + 1}, cost);
  }
}

Segments segment(const Series& series, const SegmentRule& rule, Segments finer) {
  Segments segments = finer.empty() ? single_values(series.size()) : std::move(finer);
  const auto cost = [&](Range a, Range b) { return series.gain(a, b); };
  const auto differ = [&](Range a, Range b) {
    if (std::min(a.size(), b.size()) < rule.shortest || series.gain(a, b) <= rule.least_gain) return false;
    const double one = series.mean(a), other = series.mean(b);
    return std::abs(one - other) > rule.least_share * std::max(std::abs(one), std::abs(other));
  };
  join_alike(segments, cost, differ);
  refine_edges(segments, cost, [&](std::size_t) { return rule.shortest; });
  join_alike(segments, cost, differ);
  return segments;
}

std::vector<double> cusum(std::span<const double> values, double level, double sign) {
  std::vector<double> sums{0};
  for (const double value : values) sums.push_back(sums.back() + (std::isnan(value) ? 0 : sign * (value - level)));
  return sums;
}

std::size_t crossing(std::span<const double> values, double level, double sign) {
  const std::vector<double> sums = cusum(values, level, sign);
  return static_cast<std::size_t>(std::ranges::min_element(sums) - sums.begin());
}

}  // namespace flipwatt::power
