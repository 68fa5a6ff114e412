// Gauss-Newton steps over all patches. Unknowns are counted in the pass's steps, so that they are of like size.
#include "sync/signature/model_fit.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <utility>

#include "core/statistics.h"
#include "sync/drift.h"

namespace flipwatt::sync::signature {
namespace {

constexpr int kMostRounds = 6;
constexpr double kGainDeviation = 0.3;  ///< How much one patch's power may differ from the model's.
constexpr double kMostLowPassBins = 16;
constexpr double kBusyHardlyVaries = 0.01;  ///< Its variance, as a share of that of the feature that varies most.

// A low-pass delays an edge and blurs it. Fitting the whole delay, and the blur apart from it, keeps the two from
// being confused, and the blur then tells how much of the delay is the low-pass's.
enum Unknown { kDelay, kBlur, kShrink, kTilt };

/// The normal equations of one patch, with its own gain eliminated.
struct Equations {
  double time = 0;
  Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
  Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
  double weight = 1;
  double squares = 0, unexplained = 0;  ///< Of the signal, and of what the model leaves of it.

  double precision() const { return information(kDelay, kDelay); }
  double delay() const { return gradient[kDelay] / precision(); }
  /// Whether it alone places an edge to about a bin.
  bool is_clear() const { return precision() * kStepsPerBin * kStepsPerBin > 4; }
};

/// Shrinking IOs much shorter than a bin only lowers their power.
bool shows_shrink(const Signals& signals, const Pass& pass) { return pass.bin <= signals.load.short_io(); }

Equations equations_of(const Signals& signals, const Pass& pass, const Patch& patch, const Model& model) {
  const Features drawn = Prediction::draw(signals, model, patch, 1);
  const Prediction prediction(drawn, model, patch, 1);
  const std::vector<double> expected = prediction.whitened();
  Model blurred = model, shrunk = model;
  blurred.low_pass += pass.step();
  shrunk.shrink += pass.step();
  const std::array<std::vector<double>, 3> slopes{
      difference(prediction.whitened(1), prediction.whitened(-1), 0.5),
      difference(Prediction(drawn, blurred, patch, 1).whitened(-1), expected),
      shows_shrink(signals, pass)
          ? difference(Prediction(Prediction::draw(signals, shrunk, patch, 1), shrunk, patch, 1).whitened(), expected)
          : std::vector<double>(expected.size())};

  const double squares = dot(expected, expected), product = dot(expected, patch.signal);
  const double unexplained = dot(patch.signal, patch.signal) - (squares > 0 ? product * product / squares : 0);
  const double variance = std::max(0.0, unexplained) / static_cast<double>(expected.size() - 3) + pass.least_variance();
  const double gain_prior = variance / (kGainDeviation * kGainDeviation);
  const double gain = std::max(0.0, (product + gain_prior) / (squares + gain_prior));

  Equations equations{model.to_host(patch.centre())};
  equations.squares = dot(patch.signal, patch.signal);
  equations.unexplained = unexplained;
  std::array<double, 3> like_gain{};
  for (int i = 0; i < 3; ++i) like_gain[i] = dot(slopes[i], expected);
  for (int i = 0; i < 3; ++i) {
    equations.gradient[i] = gain * (dot(slopes[i], patch.signal) - gain * like_gain[i]) / variance;
    for (int j = 0; j <= i; ++j) {
      const double shared = dot(slopes[i], slopes[j]) - like_gain[i] * like_gain[j] / (squares + gain_prior);
      equations.information(i, j) = equations.information(j, i) = gain * gain * shared / variance;
    }
  }
  return equations;
}

/// The variance of the patches' delays around their median, beyond their own noise.
double scatter_of(std::span<const Equations> patches) {
  std::vector<double> delays, excess;
  for (const Equations& patch : patches) {
    if (patch.is_clear()) delays.push_back(patch.delay());
  }
  if (delays.size() < 5) return 0;
  const double middle = median(std::move(delays));
  constexpr double kMedianOfChiSquared = 0.455;
  for (const Equations& patch : patches) {
    if (patch.is_clear())
      excess.push_back(std::pow(patch.delay() - middle, 2) / kMedianOfChiSquared - 1 / patch.precision());
  }
  return std::max(0.0, median(std::move(excess)));
}

/// Each patch's delay has the variance of its own noise plus the scatter (a random-effects model). A stall of the host
/// throws a patch far off the line, so beyond two deviations its weight also falls with its distance (Huber weights).
void weigh(std::span<Equations> patches, double scatter, bool resists_outliers) {
  for (Equations& patch : patches) {
    patch.weight = 1 / (1 + (scatter + 1e-3) * patch.precision());
    if (!resists_outliers || !patch.is_clear()) continue;
    const double deviations = std::abs(patch.delay()) * std::sqrt(patch.weight * patch.precision());
    patch.weight *= std::min(1.0, 2 / deviations);
  }
}

/// The part of the scatter that neighbouring patches share: a clock that wanders off the straight line.
double wander_of(std::span<const Equations> patches, double scatter) {
  std::vector<double> delays;
  for (const Equations& patch : patches) {
    const double most = 3 * std::sqrt(scatter + 1 / patch.precision());
    if (patch.is_clear()) delays.push_back(std::clamp(patch.delay(), -most, most));
  }
  if (delays.size() < 16) return 0;
  const auto count = static_cast<double>(delays.size());
  const double shared = dot(std::span(delays).subspan(1), delays);
  return shared > 3 * dot(delays, delays) / std::sqrt(count) ? shared / count : 0;
}

struct Solution {
  double centre = 0;
  Eigen::Vector4d change = Eigen::Vector4d::Zero(), deviation = Eigen::Vector4d::Zero();
  double tilt_unit = 0;  ///< The drift that a kTilt of 1 stands for.
};

/// One Gauss-Newton step. The noise may be misjudged, so each deviation is the larger of two: that from the inverse of
/// the information matrix, and the sandwich estimate from how the patches' gradients disagree.
Solution solve(std::span<const Equations> patches, const Pass& pass, const Model& model) {
  Solution solution;
  double total = 1e-30;
  for (const Equations& patch : patches) {
    total += patch.weight * patch.precision();
    solution.centre += patch.weight * patch.precision() * patch.time;
  }
  solution.centre /= total;
  const double length = std::max(patches.back().time - patches.front().time, pass.bin);
  solution.tilt_unit = pass.step() / length;

  Eigen::Matrix4d information = Eigen::Matrix4d::Zero();
  Eigen::Vector4d gradient = Eigen::Vector4d::Zero();
  std::vector<Eigen::Vector4d> gradients;
  for (const Equations& patch : patches) {
    // A tilt delays each patch by its distance from the centre.
    Eigen::Matrix<double, 4, 3> lever = Eigen::Matrix<double, 4, 3>::Identity();
    lever(kTilt, kDelay) = (patch.time - solution.centre) / length;
    gradient += gradients.emplace_back(patch.weight * lever * patch.gradient);
    information += patch.weight * lever * patch.information * lever.transpose();
  }
  // What the patches cannot tell stays within about a bin of where it is.
  constexpr double kBin = kStepsPerBin;
  information(kDelay, kDelay) += 1 / std::pow(4 * kBin, 2);
  information(kBlur, kBlur) += 1 / std::pow(kBin * kBin, 2);
  information(kShrink, kShrink) += 1 / std::pow(kBin, 2);

  Eigen::Matrix4d covariance;
  // A crystal's drift is near zero. A resonator's is near what the search found.
  const bool is_resonator = std::abs(pass.expected_drift) > kMostCrystalDrift / 2;
  const double expected = is_resonator ? pass.expected_drift : 0;
  double drift = model.drift;
  for (int round = 0; round < 20; ++round) {
    const double prior =
        std::pow(solution.tilt_unit, 2) / (is_resonator ? std::pow(pass.drift_reach, 2) : drift_prior_variance(drift));
    Eigen::Matrix4d with_prior = information;
    Eigen::Vector4d gradient_with_prior = gradient;
    with_prior(kTilt, kTilt) += prior;
    gradient_with_prior[kTilt] -= prior * (model.drift - expected) / solution.tilt_unit;
    covariance = with_prior.ldlt().solve(Eigen::Matrix4d::Identity());
    solution.change = covariance * gradient_with_prior;
    drift = model.drift + solution.change[kTilt] * solution.tilt_unit;
  }
  Eigen::Vector4d disagreement = Eigen::Vector4d::Zero();
  for (const Eigen::Vector4d& own : gradients) disagreement += (covariance * own).cwiseAbs2();
  solution.deviation = covariance.diagonal().cwiseMax(disagreement).cwiseSqrt();
  return solution;
}

/// The change in the square of the low-pass that a kBlur of 1 stands for.
double blur_unit(const Pass& pass, const Model& model) { return pass.step() * (2 * model.low_pass + pass.step()); }

Model stepped(const Solution& solution, const Signals& signals, const Pass& pass, Model model) {
  const auto limited = [&](Unknown unknown) {
    return std::clamp(solution.change[unknown] * pass.step(), -pass.bin, pass.bin);
  };
  const double blur = std::pow(model.low_pass, 2) + solution.change[kBlur] * blur_unit(pass, model);
  const double low_pass =
      std::min({std::sqrt(std::max(0.0, blur)), 2 * model.low_pass + pass.bin, kMostLowPassBins * pass.bin});
  const double more_drift = solution.change[kTilt] * solution.tilt_unit, most_shrink = 0.4 * signals.load.short_io();
  model.offset += limited(kDelay) + model.low_pass - low_pass - more_drift * solution.centre;
  model.drift += more_drift;
  model.low_pass = low_pass;
  model.shrink = std::clamp(model.shrink + limited(kShrink), -most_shrink, most_shrink);
  return model;
}

/// The model with the bounds that the last solution gives.
Fit conclude(const Solution& solution, const Pass& pass, Model model) {
  const double blur = std::pow(model.low_pass, 2), doubt = 2 * solution.deviation[kBlur] * blur_unit(pass, model);
  // The low-pass is the root of the blur, so a blur that is only noise would give a large one and move the line.
  if (blur < doubt / 2) model.offset += std::exchange(model.low_pass, 0);
  const double low_pass_u95 =
      std::max(std::sqrt(blur + doubt) - model.low_pass, model.low_pass - std::sqrt(std::max(0.0, blur - doubt)));
  return {model, solution.centre, std::hypot(2 * solution.deviation[kDelay] * pass.step(), low_pass_u95),
          2 * solution.deviation[kTilt] * solution.tilt_unit};
}

}  // namespace

Model fit_watts(const Signals& signals, const Pass& pass, Model model) {
  using PerFeature = Eigen::Vector<double, kFeatures>;
  auto information = Eigen::Matrix<double, kFeatures, kFeatures>::Zero().eval();
  PerFeature gradient = PerFeature::Zero();
  double squares = 0, count = 0;
  for (const Patch& patch : pass.patches) {
    const Features drawn = Prediction::draw(signals, model, patch, 0);
    std::array<std::vector<double>, kFeatures> features;
    std::vector<double> residual = patch.signal;
    for (int i = 0; i < gradient.size(); ++i) {
      Model alone{.low_pass = model.low_pass};
      alone.watts[i] = 1;
      features[i] = Prediction(drawn, alone, patch, 0).whitened();
      for (std::size_t bin = 0; bin < residual.size(); ++bin) residual[bin] -= model.watts[i] * features[i][bin];
    }
    squares += dot(residual, residual);
    count += static_cast<double>(residual.size());
    // Patches count alike: weighed by their own misfit, those where nothing happens would drag the watts to zero.
    for (int i = 0; i < gradient.size(); ++i) {
      gradient[i] += dot(features[i], residual);
      for (int j = 0; j < gradient.size(); ++j) information(i, j) += dot(features[i], features[j]);
    }
  }
  // A feature that does not show at this pass keeps its watts.
  const double prior = (squares / count + pass.least_variance()) / (pass.swing * pass.swing);
  for (int i = 0; i < gradient.size(); ++i)
    information(i, i) += (i == kBusy ? 4 : 16) * prior + 1e-9 * information(i, i);
  const PerFeature change = information.ldlt().solve(gradient);
  // On a line that is half a period off, the fit would say that IO saves power. Such a change is not taken.
  if (change[kBusy] + change[kWrite] < -0.8 * (model.watts[kBusy] + model.watts[kWrite])) {
    if (information(kBusy, kBusy) > kBusyHardlyVaries * information.diagonal().maxCoeff()) return model;
    // Where the drive is busy all the time, the watts for that are noise, and the others are still wanted.
    for (const Feature feature : {kSlow, kThroughput})
      model.watts[feature] += gradient[feature] / information(feature, feature);
    return model;
  }
  for (int i = 0; i < gradient.size(); ++i) model.watts[i] += change[i];
  // A drive falls asleep a fixed time after an IO. If sleep could add power, that fall would also fit as a wake-up.
  model.watts[kAsleep] = std::min(0.0, model.watts[kAsleep]);
  return model;
}

Fit fit_model(const Signals& signals, const Pass& pass, Model model) {
  std::vector<Equations> patches;
  Solution solution;
  double scatter = 0;
  for (int round = 0; round < kMostRounds; ++round) {
    if (round % 2 == 0) model = fit_watts(signals, pass, model);
    patches.clear();
    for (const Patch& patch : pass.patches) patches.push_back(equations_of(signals, pass, patch, model));
    scatter = scatter_of(patches);
    weigh(patches, scatter, round > 0);
    solution = solve(patches, pass, model);
    const Model before = std::exchange(model, stepped(solution, signals, pass, model));
    const double moved =
        std::max({(std::abs(solution.change[kDelay]) + std::abs(solution.change[kTilt]) / 2) * pass.step(),
                  std::abs(model.low_pass - before.low_pass), std::abs(model.shrink - before.shrink)});
    // Only the last pass's result needs to be exact.
    if (round > 0 && moved < (pass.bin > signals.sample ? 0.25 : 0.05) * pass.step()) break;
  }
  Fit fit = conclude(solution, pass, model);
  // No model is exact within a bin, and few patches cannot show by how much it is not.
  const auto clear = static_cast<double>(std::ranges::count_if(patches, &Equations::is_clear));
  const double inexact = pass.bin * (0.05 + 0.3 / std::sqrt(clear + 1));
  fit.u95 = std::hypot(fit.u95, inexact, 3 * std::sqrt(wander_of(patches, scatter)) * pass.step());
  // Where power has a shape within each IO that the model lacks, a low-pass stands in for it and moves the line.
  double squares = 1e-30, unexplained = 0;
  for (const Equations& patch : patches) squares += patch.squares, unexplained += patch.unexplained;
  const double stand_in = std::min(fit.model.low_pass, signals.load.short_io());
  if (stand_in > 2 * signals.sample) fit.by_misfit = stand_in * unexplained / squares;
  fit.scatter = std::sqrt(scatter) * pass.step();
  return fit;
}

}  // namespace flipwatt::sync::signature
