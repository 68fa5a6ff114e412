#include "sync/signature/coarse_search.h"

#include <algorithm>
#include <limits>

#include "sync/correlation.h"
#include "sync/drift.h"

namespace flipwatt::sync::signature {
namespace {

constexpr double kMostBins = 500'000;  ///< Of the recording and the load together: this bounds the memory.
constexpr std::size_t kMargin = 16;    ///< Bins of idle around the load, and on each side of the running mean.
constexpr std::size_t kMostCandidates = 5;
constexpr std::size_t kNeighbourhood = 48;  ///< Rivals this many bins apart are one candidate.
constexpr float kRivalShare = 0.7F;
constexpr float kLeastScore = 10, kLeastOverlap = 12;

using Series = std::vector<float>;

/// 1 where there is a value.
Series presence(const std::vector<double>& values) {
  Series present(values.size());
  std::ranges::transform(values, present.begin(), [](double value) { return std::isnan(value) ? 0.0F : 1.0F; });
  return present;
}

/// Less the running mean, so that edges count and slow changes of power do not; 0 where there is no value.
Series high_pass(const std::vector<double>& values) {
  Series result(values.size());
  double sum = 0, count = 0;
  const auto tally = [&](std::size_t i, double sign) {
    if (i < values.size() && !std::isnan(values[i])) sum += sign * values[i], count += sign;
  };
  for (std::size_t i = 0; i < kMargin; ++i) tally(i, 1);
  for (std::size_t i = 0; i < values.size(); ++i) {
    tally(i + kMargin, 1);
    if (!std::isnan(values[i])) result[i] = static_cast<float>(values[i] - sum / count);
    if (i >= kMargin) tally(i - kMargin, -1);
  }
  return result;
}

Series product(const Series& a, const Series& b) {
  Series result(a.size());
  std::ranges::transform(a, b, result.begin(), std::multiplies{});
  return result;
}

/// At each shift, the bins that overlap times the share of their variance that kBusy and kSlow explain.
Series scores(const Features& load, const std::vector<double>& watts) {
  const Series known = presence(load[kBusy]), busy = high_pass(load[kBusy]), slow = high_pass(load[kSlow]);
  const Series covered = presence(watts), power = high_pass(watts);
  const Series busy_power = correlate(busy, power), slow_power = correlate(slow, power);
  const Series busy_busy = correlate(product(busy, busy), covered), slow_slow = correlate(product(slow, slow), covered);
  const Series busy_slow = correlate(product(busy, slow), covered);
  const Series power_power = correlate(known, product(power, power));
  Series result = correlate(known, covered);

  // Rounding in the FFT leaves about 1e-6 of the largest sum everywhere.
  const double load_floor = 1e-5 * std::max(std::ranges::max(busy_busy), std::ranges::max(slow_slow)) + 1e-9;
  const double power_floor = 1e-5 * std::ranges::max(power_power) + 1e-20;
  for (std::size_t i = 0; i < result.size(); ++i) {
    const double bb = busy_busy[i] + load_floor, ss = slow_slow[i] + load_floor, bs = busy_slow[i];
    // A busy drive draws more; a slow one may draw more or less.
    const double beyond_slow = std::max(0.0, busy_power[i] - bs / ss * slow_power[i]);
    const double explained =
        std::pow(slow_power[i], 2) / ss + std::pow(beyond_slow, 2) / std::max(bb - bs * bs / ss, load_floor);
    const double share = std::min(1.0, explained / (power_power[i] + power_floor));
    result[i] = result[i] < kLeastOverlap ? 0 : static_cast<float>(result[i] * share);
  }
  return result;
}

}  // namespace

std::vector<double> coarse_bins(const Scene& scene) {
  const double load = scene.profile.span().length(), shorter = std::min(load, scene.duration);
  const double narrowest = std::max((load + scene.duration) / kMostBins, scene.log_resolution);
  std::vector<double> bins;
  for (const double parts : {128.0, 1024.0, 8192.0, 65536.0}) {
    const double bin = scene.whole_samples(std::max(shorter / parts, narrowest));
    if (bins.empty() || bin < bins.back()) bins.push_back(bin);
  }
  return bins;
}

std::vector<Candidate> search_everywhere(const Scene& scene, double bin) {
  const Span span = scene.profile.span();
  const Grid grid{span.from - kMargin * bin, bin, static_cast<std::size_t>(span.length() / bin) + 2 * kMargin + 1};
  Features load = scene.profile.render(grid, 0);
  for (std::size_t i = 0; i < grid.count; ++i) {
    if (!scene.profile.unknown_at(grid.at(static_cast<double>(i) + 0.5))) continue;
    load[kBusy][i] = load[kSlow][i] = std::numeric_limits<double>::quiet_NaN();
  }
  Series score = scores(load, scene.watts({0, bin, static_cast<std::size_t>(scene.duration / bin) + 1}));

  const float best = std::ranges::max(score), rival = kRivalShare * best;
  if (best < kLeastScore) return {};
  std::vector<Candidate> candidates;
  for (auto peak = std::ranges::max_element(score); *peak >= rival; peak = std::ranges::max_element(score)) {
    if (candidates.size() == kMostCandidates) return {};
    const auto at = static_cast<std::size_t>(peak - score.begin());
    double reach = 0;
    for (std::size_t i = at - std::min(at, kNeighbourhood); i < std::min(score.size(), at + kNeighbourhood + 1); ++i) {
      if (score[i] >= rival) reach = std::max(reach, std::abs(static_cast<double>(i) - static_cast<double>(at)));
      score[i] = 0;
    }
    const Model model{.offset = (static_cast<double>(at) - static_cast<double>(grid.count - 1)) * bin - grid.from};
    const double by_drift = std::clamp(kMostDrift * scene.overlap(model).length() / 2, 0.0, 16 * bin);
    candidates.push_back({model, (reach + 2) * bin + by_drift, bin});
  }
  return candidates;
}

}  // namespace flipwatt::sync::signature
