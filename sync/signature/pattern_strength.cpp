#include "sync/signature/pattern_strength.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"
#include "sync/correlation.h"

namespace flipwatt::sync::signature {
namespace {

constexpr std::size_t kBinsPerPlace = 4;

}  // namespace

double pattern_strength(const Signals& signals, const Pass& pass, const Model& model) {
  double sum = 0, squares = 0;
  for (const Patch& patch : pass.patches) {
    const Prediction prediction(Prediction::draw(signals, model, patch, 0), model, patch, 0);
    for (std::size_t first = 1; first < patch.used.size(); first += kBinsPerPlace) {
      double agreement = 0;
      for (std::size_t i = first; i < std::min(patch.used.size(), first + kBinsPerPlace); ++i) {
        const std::size_t bin = patch.used[i], before = patch.used[i - 1];
        agreement += (patch.watts[bin] - patch.watts[before]) * (prediction.at(bin, 0) - prediction.at(before, 0));
      }
      // The root lets many small edges count beside a few large ones.
      sum += std::copysign(std::sqrt(std::abs(agreement)), agreement);
      squares += std::abs(agreement);
    }
  }
  return squares > 0 ? sum / std::sqrt(squares) : 0;
}

double chance_strength(const Signals& signals, const Pass& pass, const Model& model) {
  constexpr int kPlaces = 16;
  double squares = 0;
  for (int place = 1; place <= kPlaces; ++place) {
    Model moved = model;
    // Roots, so that no two shifts are a whole number of periods apart.
    moved.offset += (place % 2 == 0 ? 1 : -1) * signals.overlap(model).length() * std::sqrt(place + 0.3) / kPlaces;
    squares += std::pow(pattern_strength(signals, pass, moved), 2);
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
