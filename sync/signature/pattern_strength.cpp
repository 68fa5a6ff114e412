#include "sync/signature/pattern_strength.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"
#include "sync/correlation.h"

namespace flipwatt::sync::signature {
namespace {

constexpr std::size_t kBinsPerPlace = 4;

/// A weighted sign test of the products a of predicted and seen changes of power. By chance each is as often negative
/// as positive, so  sum(sign(a) · sqrt|a|) / sqrt(sum |a|)  then has a standard deviation of 1.
class Agreements {
 public:
  void add(double agreement) {
    // The root lets many small edges count beside a few large ones.
    sum_ += std::copysign(std::sqrt(std::abs(agreement)), agreement);
    squares_ += std::abs(agreement);
  }
  double strength() const { return squares_ > 0 ? sum_ / std::sqrt(squares_) : 0; }

 private:
  double sum_ = 0, squares_ = 0;
};

struct EdgeStrengths {
  double all = 0, rises = 0;
};

EdgeStrengths edge_strengths(const Signals& signals, const Pass& pass, const Model& model) {
  Agreements all, rises;
  for (const Patch& patch : pass.patches) {
    const Prediction prediction(Prediction::draw(signals, model, patch, 0), model, patch, 0);
    for (std::size_t first = 1; first < patch.used.size(); first += kBinsPerPlace) {
      double of_all = 0, of_rises = 0;
      for (std::size_t i = first; i < std::min(patch.used.size(), first + kBinsPerPlace); ++i) {
        const std::size_t bin = patch.used[i], before = patch.used[i - 1];
        const double predicted = prediction.at(bin, 0) - prediction.at(before, 0);
        const double agreement = (patch.watts[bin] - patch.watts[before]) * predicted;
        of_all += agreement;
        if (predicted > 0) of_rises += agreement;
      }
      all.add(of_all);
      rises.add(of_rises);
    }
  }
  return {all.strength(), rises.strength()};
}

}  // namespace

double pattern_strength(const Signals& signals, const Pass& pass, const Model& model) {
  const auto [all, rises] = edge_strengths(signals, pass, model);
  // A drive falls asleep equally long after each IO, which passes for the IOs' ends. So their starts must show too.
  return signals.load.has_sleeps() ? std::min(all, 2 * rises) : all;
}

double chance_strength(const Signals& signals, const Pass& pass, const Model& model) {
  constexpr int kPlaces = 16;
  double squares = 0;
  for (int place = 1; place <= kPlaces; ++place) {
    Model moved = model;
    // The shifts follow square roots, so that no two are a whole number of the load's periods apart.
    moved.offset += (place % 2 == 0 ? 1 : -1) * signals.overlap(model).length() * std::sqrt(place + 0.3) / kPlaces;
    squares += std::pow(edge_strengths(signals, pass, moved).all, 2);
  }
  return std::max(1.0, std::sqrt(squares / kPlaces));
}

bool is_periodic(const Signals& signals, const Model& model) {
  constexpr double kMostPeriodBins = 16384, kBinsPerIo = 8, kSameAgain = 0.99;
  const Span recorded = signals.overlap(model);
  const double bin = std::max({signals.sample, signals.load.short_io() / kBinsPerIo, signals.load.averaged_over()});
  const auto count = static_cast<std::size_t>(std::clamp(recorded.length() / bin, 0.0, kMostPeriodBins));
  if (count < 64) return false;
  const Features load = signals.features(model, {recorded.from, bin, count});
  bool varies = false;
  for (const Feature feature : {kBusy, kSlow, kThroughput}) {
    const Moments moments = moments_of(load[feature]);
    if (moments.stddev() < 0.01) continue;
    varies = true;
    std::vector<float> values;
    for (const double value : load[feature]) values.push_back(static_cast<float>(value - moments.mean));
    const std::vector<float> sums = correlate(values, values);
    bool has_differed = false, is_same_again = false;
    for (std::size_t lag = 1; lag < count / 4; ++lag) {
      const double likeness = sums[count - 1 + lag] / moments.variance() / static_cast<double>(count - lag);
      has_differed = has_differed || likeness < 0;
      is_same_again = is_same_again || (has_differed && likeness > kSameAgain);
    }
    if (!is_same_again) return false;
  }
  return varies;
}

}  // namespace flipwatt::sync::signature
