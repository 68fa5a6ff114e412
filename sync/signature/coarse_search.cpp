#include "sync/signature/coarse_search.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "sync/correlation.h"

namespace flipwatt::sync::signature {
namespace {

constexpr double kMostBins = 250'000;  ///< Of the recording and the load together: this bounds the memory.
constexpr std::size_t kMargin = 16;    ///< Bins around the load, and on each side of the running mean.
constexpr std::size_t kMostCandidates = 6;
constexpr std::size_t kNeighbourhood = 48;  ///< Rivals this many bins apart are one candidate.
constexpr float kRivalShare = 0.7F;
constexpr float kLeastScore = 10, kLeastOverlap = 12;
/// Few clocks are resonators, so a drift that no crystal has must score clearly better than none.
constexpr float kResonatorShare = 0.85F, kResonatorCost = 8;
/// With about this many bins to the load, twenty drifts cover all that can be, and a pattern shows well.
constexpr double kPartsForDrift = 1024;

using Series = std::vector<float>;

/// 1 where there is a value.
Series presence(const std::vector<double>& values) {
  Series result(values.size());
  std::ranges::transform(values, result.begin(), [](double value) { return std::isnan(value) ? 0.0F : 1.0F; });
  return result;
}

Series product(const Series& a, const Series& b) {
  Series result(a.size());
  std::ranges::transform(a, b, result.begin(), std::multiplies{});
  return result;
}

double bin_for(const Signals& signals, double parts) {
  const double load = signals.load.span().length(), recorded = signals.recorded.length();
  return signals.whole_samples(std::max({std::min(load, recorded) / parts, (load + recorded) / kMostBins,
                                         signals.log_resolution, signals.load.averaged_over()}));
}

/// NaN where the load is unknown. Around a run without sync reads it is: a ramp, a tail or another run may lie there.
Features known_load(const Signals& signals, Grid grid, double drift) {
  grid.from /= 1 + drift;
  grid.step /= 1 + drift;
  Features load = signals.load.render(grid, 0);
  const bool has_rest_around = !signals.load.code_edges().empty();
  const Span inside{grid.step / 2, signals.load.run_length() - grid.step / 2};
  for (std::size_t i = 0; i < grid.count; ++i) {
    const double time = grid.at(static_cast<double>(i) + 0.5);
    if (has_rest_around ? !signals.load.unknown_at(time) : inside.contains(time)) continue;
    for (std::vector<double>& feature : load) feature[i] = std::numeric_limits<double>::quiet_NaN();
  }
  return load;
}

/// Regresses the power on kBusy and on one other feature, at every shift.
class ShiftScorer {
 public:
  ShiftScorer(const Features& load, Feature other, const std::vector<double>& watts)
      : other_(other), correlator_(load[kBusy].size(), watts.size()) {
    const Series busy = high_pass(load[kBusy], kMargin), second = high_pass(load[other], kMargin);
    const Series power = high_pass(watts, kMargin);
    const auto covered = correlator_.of_signal(presence(watts)), known = correlator_.of_pattern(presence(load[kBusy]));
    const auto where_covered = [&](const Series& a, const Series& b) {
      return correlator_.correlate(correlator_.of_pattern(product(a, b)), covered);
    };
    power_ = correlator_.of_signal(power);
    busy_busy_ = where_covered(busy, busy);
    other_other_ = where_covered(second, second);
    busy_other_ = where_covered(busy, second);
    power_power_ = correlator_.correlate(known, correlator_.of_signal(product(power, power)));
    overlap_ = correlator_.correlate(known, covered);
  }

  /// The bins that overlap times the share of their variance that is explained. `load` is the first one, or the same
  /// stretched by a drift, which hardly changes its sums of squares.
  Series scores(const Features& load) const {
    const auto with_power = [&](Feature feature) {
      return correlator_.correlate(correlator_.of_pattern(high_pass(load[feature], kMargin)), power_);
    };
    const Series busy_power = with_power(kBusy), other_power = with_power(other_);
    // Rounding in the FFT leaves about 1e-6 of the largest sum everywhere.
    const double load_floor = 1e-5 * std::max(std::ranges::max(busy_busy_), std::ranges::max(other_other_)) + 1e-9;
    const double power_floor = 1e-5 * std::ranges::max(power_power_) + 1e-20;
    Series result(overlap_.size());
    for (std::size_t i = 0; i < result.size(); ++i) {
      if (overlap_[i] < kLeastOverlap) continue;
      const double bb = busy_busy_[i] + load_floor, oo = other_other_[i] + load_floor, bo = busy_other_[i];
      // A busy drive draws more; a slow one may draw more or less.
      const double by_other = other_power[i], by_busy = std::max(0.0, busy_power[i] - bo / oo * by_other);
      const double explained = by_other * by_other / oo + by_busy * by_busy / std::max(bb - bo * bo / oo, load_floor);
      result[i] = static_cast<float>(overlap_[i] * std::min(1.0, explained / (power_power_[i] + power_floor)));
    }
    return result;
  }

 private:
  Feature other_;
  Correlator correlator_;
  Correlator::Spectrum power_;
  Series busy_busy_, other_other_, busy_other_, power_power_, overlap_;
};

/// At each shift.
struct BestScores {
  Series score, drift;
};

BestScores score_shifts(const Signals& signals, const Grid& grid, const std::vector<double>& watts) {
  const double drift_step = grid.step / signals.load.span().length();
  const bool tries_drifts = grid.step == bin_for(signals, kPartsForDrift);
  const double stride = std::max(drift_step, kMostCrystalDrift / 2);
  const int most = tries_drifts ? static_cast<int>(std::lround(kMostDrift / stride)) : 0;
  const Features undrifted = known_load(signals, grid, 0);
  BestScores best{Series(grid.count + watts.size() - 1), Series(grid.count + watts.size() - 1)};
  for (const Feature other : {kSlow, kThroughput, kAsleep}) {
    if (other == kThroughput && !signals.load.has_throughput()) continue;
    if (other == kAsleep && !signals.load.has_sleeps()) continue;
    const ShiftScorer scorer(undrifted, other, watts);
    for (int steps = -most; steps <= most; ++steps) {
      const double drift = steps * stride;
      const Series scores = scorer.scores(steps == 0 ? undrifted : known_load(signals, grid, drift));
      for (std::size_t i = 0; i < scores.size(); ++i) {
        const float score = steps == 0 ? scores[i] : kResonatorShare * scores[i] - kResonatorCost;
        if (score > best.score[i]) best.score[i] = score, best.drift[i] = static_cast<float>(drift);
      }
    }
  }
  return best;
}

}  // namespace

std::vector<double> coarse_bins(const Signals& signals) {
  std::vector<double> bins;
  for (const double parts : {128.0, kPartsForDrift, 8192.0, 65536.0}) {
    const double bin = bin_for(signals, parts);
    if (bins.empty() || bin < bins.back()) bins.push_back(bin);
  }
  return bins;
}

std::vector<Candidate> search_everywhere(const Signals& signals, double bin) {
  const Span span = signals.load.span();
  const Grid grid{span.from - kMargin * bin, bin,
                  static_cast<std::size_t>(span.length() * (1 + kMostDrift) / bin) + 2 * kMargin + 1};
  const Grid recorded{signals.recorded.from, bin, static_cast<std::size_t>(signals.recorded.length() / bin) + 1};
  auto [score, drift] = score_shifts(signals, grid, signals.watts(recorded));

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
    const Model model{recorded.at(static_cast<double>(at) - static_cast<double>(grid.count - 1)) - grid.from,
                      drift[at]};
    const double overlap = std::max(signals.overlap(model).length(), bin);
    const double drift_reach = std::max(kMostCrystalDrift, model.drift == 0 ? 0 : 2 * bin / overlap);
    candidates.push_back({.model = model,
                          .reach = (reach + 2) * bin + std::min(drift_reach * overlap / 2, 16 * bin),
                          .bin = bin,
                          .expected_drift = model.drift,
                          .drift_reach = drift_reach});
  }
  return candidates;
}

}  // namespace flipwatt::sync::signature
