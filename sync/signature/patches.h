// Short stretches of the recording around edges of the load. Their number is fixed, so a finer look costs no more.
#pragma once

#include "sync/signature/signals.h"

namespace flipwatt::sync::signature {

/// Predictions are drawn, and shifted, in this many steps to a bin.
constexpr int kStepsPerBin = 4;

struct Patch {
  Grid grid;
  std::vector<double> watts;      ///< NaN in gaps.
  double autocorrelation = 0;     ///< The share of the bin before that `whiten` takes from each bin.
  std::vector<std::size_t> used;  ///< The bins that `whiten` keeps.
  std::vector<double> signal;     ///< `watts`, whitened.

  /// Least squares needs independent errors. This AR(1) filter takes the slow changes out of `value(bin)`, and the
  /// mean.
  template <class Value>
  std::vector<double> whiten(Value value) const {
    std::vector<double> result;
    result.reserve(used.size());
    double sum = 0;
    for (const std::size_t bin : used)
      sum += result.emplace_back(value(bin) - (autocorrelation > 0 ? autocorrelation * value(bin - 1) : 0));
    for (double& each : result) each -= sum / static_cast<double>(used.size());
    return result;
  }
  double centre() const { return grid.at(static_cast<double>(grid.count) / 2); }
};

/// One pass over a candidate: the patches at one bin width, in order.
struct Pass {
  double bin = 0;
  std::vector<Patch> patches;
  double expected_drift = 0, drift_reach = 0;  ///< The candidate's.
  double swing = 0;                            ///< From the lowest power to the highest.

  double step() const { return bin / kStepsPerBin; }
  /// Stands in for the noise of a recording that has none.
  double least_variance() const { return 1e-7 * swing * swing + 1e-30; }
};

Pass cut_patches(const Signals& signals, const Candidate& candidate);

/// The power that a model predicts for a patch, at delays of up to `most_delay` steps either way.
class Prediction {
 public:
  /// Draws the load once, for any number of predictions with the model's line and shrink.
  static Features draw(const Signals& signals, const Model& model, const Patch& patch, int most_delay);

  Prediction(const Features& drawn, const Model& model, const Patch& patch, int most_delay);

  double at(std::size_t bin, int delay) const { return means_[first_ + bin * kStepsPerBin - delay]; }
  std::vector<double> whitened(int delay = 0) const {
    return patch_.whiten([&](std::size_t bin) { return at(bin, delay); });
  }

 private:
  const Patch& patch_;
  std::vector<double> means_;  ///< Over a bin's width from each step.
  std::size_t first_;          ///< The step at which the patch begins.
};

double dot(std::span<const double> a, std::span<const double> b);
/// (a - b) * factor
std::vector<double> difference(std::vector<double> a, std::span<const double> b, double factor = 1);

}  // namespace flipwatt::sync::signature
