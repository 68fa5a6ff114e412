// Gauss-Newton steps over all patches. Unknowns are counted in the level's steps, so that they are of like size.
#include "sync/signature/model_fit.h"

#include <algorithm>
#include <utility>

#include "core/statistics.h"
#include "sync/drift.h"

namespace flipwatt::sync::signature {
namespace {

constexpr int kMostRounds = 6;
constexpr double kGainDeviation = 0.3;  ///< How much one patch's power may differ from the model's.
constexpr double kMostLowPassBins = 16;

// A low-pass delays an edge and blurs it. Fitting the whole delay, and the blur apart from it, keeps the two from
// being confused, and the blur then tells how much of the delay is the low-pass's.
enum Unknown { kDelay, kBlur, kShrink, kTilt };

template <std::size_t N>
using Vector = std::array<double, N>;
template <std::size_t N>
using Matrix = std::array<Vector<N>, N>;

/// Of a positive definite matrix, which needs no pivoting.
template <std::size_t N>
Matrix<N> inverse(Matrix<N> matrix) {
  for (std::size_t i = 0; i < N; ++i) {
    const double pivot = std::exchange(matrix[i][i], 1);
    for (double& value : matrix[i]) value /= pivot;
    for (std::size_t row = 0; row < N; ++row) {
      if (row == i) continue;
      const double factor = std::exchange(matrix[row][i], 0);
      for (std::size_t column = 0; column < N; ++column) matrix[row][column] -= factor * matrix[i][column];
    }
  }
  return matrix;
}

template <std::size_t N>
Vector<N> times(const Matrix<N>& matrix, const Vector<N>& vector) {
  Vector<N> result{};
  for (std::size_t row = 0; row < N; ++row) result[row] = dot(matrix[row], vector);
  return result;
}

/// The normal equations of one patch, with its own gain eliminated.
struct Vote {
  double time = 0;
  Matrix<3> information{};
  Vector<3> pull{};
  double weight = 1;

  double sureness() const { return information[kDelay][kDelay]; }
  double delay() const { return pull[kDelay] / sureness(); }
  /// Whether it alone places an edge to about a bin.
  bool is_clear() const { return sureness() * kStepsPerBin * kStepsPerBin > 4; }
};

/// Shrinking IOs much shorter than a bin only lowers their power.
bool shows_shrink(const Scene& scene, const Level& level) { return level.bin <= scene.profile.short_io(); }

Vote vote_of(const Scene& scene, const Level& level, const Patch& patch, const Model& model) {
  const Features drawn = Prediction::draw(scene, model, patch, 1);
  const Prediction prediction(drawn, model, patch, 1);
  const std::vector<double> expected = prediction.whitened();
  Model blurred = model, shrunk = model;
  blurred.low_pass += level.step();
  shrunk.shrink += level.step();
  const std::array<std::vector<double>, 3> slopes{
      difference(prediction.whitened(1), prediction.whitened(-1), 0.5),
      difference(Prediction(drawn, blurred, patch, 1).whitened(-1), expected),
      shows_shrink(scene, level)
          ? difference(Prediction(Prediction::draw(scene, shrunk, patch, 1), shrunk, patch, 1).whitened(), expected)
          : std::vector<double>(expected.size())};

  const double squares = dot(expected, expected), product = dot(expected, patch.signal);
  const double unexplained = dot(patch.signal, patch.signal) - (squares > 0 ? product * product / squares : 0);
  const double variance =
      std::max(0.0, unexplained) / static_cast<double>(expected.size() - 3) + level.least_variance();
  const double gain_prior = variance / (kGainDeviation * kGainDeviation);
  const double gain = std::max(0.0, (product + gain_prior) / (squares + gain_prior));

  Vote vote{model.to_host(patch.centre())};
  Vector<3> like_gain{};
  for (std::size_t i = 0; i < 3; ++i) like_gain[i] = dot(slopes[i], expected);
  for (std::size_t i = 0; i < 3; ++i) {
    vote.pull[i] = gain * (dot(slopes[i], patch.signal) - gain * like_gain[i]) / variance;
    for (std::size_t j = 0; j <= i; ++j) {
      const double shared = dot(slopes[i], slopes[j]) - like_gain[i] * like_gain[j] / (squares + gain_prior);
      vote.information[i][j] = vote.information[j][i] = gain * gain * shared / variance;
    }
  }
  return vote;
}

/// The variance of the patches' delays around their median, beyond their own noise.
double scatter_of(std::span<const Vote> votes) {
  std::vector<double> delays, excess;
  for (const Vote& vote : votes) {
    if (vote.is_clear()) delays.push_back(vote.delay());
  }
  if (delays.size() < 5) return 0;
  const double middle = median(std::move(delays));
  constexpr double kMedianOfChiSquared = 0.455;
  for (const Vote& vote : votes) {
    if (vote.is_clear())
      excess.push_back(std::pow(vote.delay() - middle, 2) / kMedianOfChiSquared - 1 / vote.sureness());
  }
  return std::max(0.0, median(std::move(excess)));
}

/// No patch counts for more than the scatter allows, and one far from the line, as when the host stalled, for less.
void weigh(std::span<Vote> votes, double scatter, bool resists_outliers) {
  for (Vote& vote : votes) {
    vote.weight = 1 / (1 + (scatter + 1e-3) * vote.sureness());
    if (!resists_outliers || !vote.is_clear()) continue;
    const double deviations = std::abs(vote.delay()) * std::sqrt(vote.weight * vote.sureness());
    vote.weight *= std::min(1.0, 2 / deviations);
  }
}

/// The part of the scatter that neighbouring patches share: a clock that wanders off the straight line.
double wander_of(std::span<const Vote> votes, double scatter) {
  std::vector<double> delays;
  for (const Vote& vote : votes) {
    const double most = 3 * std::sqrt(scatter + 1 / vote.sureness());
    if (vote.is_clear()) delays.push_back(std::clamp(vote.delay(), -most, most));
  }
  if (delays.size() < 16) return 0;
  const auto count = static_cast<double>(delays.size());
  const double shared = dot(std::span(delays).subspan(1), delays);
  return shared > 3 * dot(delays, delays) / std::sqrt(count) ? shared / count : 0;
}

struct Solution {
  double centre = 0;
  Vector<4> change{}, deviation{};
  double tilt_unit = 0;  ///< The drift that a kTilt of 1 stands for.
};

/// Deviations are the larger of what the noise predicts and what the patches' disagreement shows.
Solution solve(std::span<const Vote> votes, const Level& level, const Model& model) {
  Solution solution;
  double total = 1e-30;
  for (const Vote& vote : votes) {
    total += vote.weight * vote.sureness();
    solution.centre += vote.weight * vote.sureness() * vote.time;
  }
  solution.centre /= total;
  const double length = std::max(votes.back().time - votes.front().time, level.bin);
  solution.tilt_unit = level.step() / length;

  Matrix<4> information{};
  Vector<4> pull{};
  std::vector<Vector<4>> pulls;
  for (const Vote& vote : votes) {
    const Vector<4> lever{1, 1, 1, (vote.time - solution.centre) / length};
    Vector<4>& own = pulls.emplace_back();
    for (std::size_t i = 0; i < 4; ++i) {
      pull[i] += own[i] = vote.weight * lever[i] * vote.pull[i % kTilt];
      for (std::size_t j = 0; j < 4; ++j) {
        information[i][j] += vote.weight * lever[i] * lever[j] * vote.information[i % kTilt][j % kTilt];
      }
    }
  }
  // What the patches cannot tell stays within about a bin of where it is.
  constexpr double kBin = kStepsPerBin;
  information[kDelay][kDelay] += 1 / std::pow(4 * kBin, 2);
  information[kBlur][kBlur] += 1 / std::pow(kBin * kBin, 2);
  information[kShrink][kShrink] += 1 / std::pow(kBin, 2);

  Matrix<4> covariance{};
  double drift = model.drift;
  for (int round = 0; round < 20; ++round) {
    const double prior = std::pow(solution.tilt_unit, 2) / drift_prior_variance(drift);
    auto with_prior = information;
    auto pull_with_prior = pull;
    with_prior[kTilt][kTilt] += prior;
    pull_with_prior[kTilt] -= prior * model.drift / solution.tilt_unit;
    covariance = inverse(with_prior);
    solution.change = times(covariance, pull_with_prior);
    drift = model.drift + solution.change[kTilt] * solution.tilt_unit;
  }
  Vector<4> disagreement{};
  for (const auto& own : pulls) {
    const Vector<4> effect = times(covariance, own);
    for (std::size_t i = 0; i < 4; ++i) disagreement[i] += effect[i] * effect[i];
  }
  for (std::size_t i = 0; i < 4; ++i) solution.deviation[i] = std::sqrt(std::max(covariance[i][i], disagreement[i]));
  return solution;
}

/// The change in the square of the low-pass that a kBlur of 1 stands for.
double blur_unit(const Level& level, const Model& model) { return level.step() * (2 * model.low_pass + level.step()); }

Model stepped(const Solution& solution, const Scene& scene, const Level& level, Model model) {
  const auto limited = [&](Unknown unknown) {
    return std::clamp(solution.change[unknown] * level.step(), -level.bin, level.bin);
  };
  const double blur = std::pow(model.low_pass, 2) + solution.change[kBlur] * blur_unit(level, model);
  const double low_pass =
      std::min({std::sqrt(std::max(0.0, blur)), 2 * model.low_pass + level.bin, kMostLowPassBins * level.bin});
  const double more_drift = solution.change[kTilt] * solution.tilt_unit, most_shrink = 0.4 * scene.profile.short_io();
  model.offset += limited(kDelay) + model.low_pass - low_pass - more_drift * solution.centre;
  model.drift += more_drift;
  model.low_pass = low_pass;
  model.shrink = std::clamp(model.shrink + limited(kShrink), -most_shrink, most_shrink);
  return model;
}

/// The model with the bounds that the last solution gives.
Fit conclude(const Solution& solution, const Level& level, Model model) {
  const double blur = std::pow(model.low_pass, 2), doubt = 2 * solution.deviation[kBlur] * blur_unit(level, model);
  // The root of a blur that is only noise would move the line a long way.
  if (blur < doubt / 2) model.offset += std::exchange(model.low_pass, 0);
  const double low_pass_u95 =
      std::max(std::sqrt(blur + doubt) - model.low_pass, model.low_pass - std::sqrt(std::max(0.0, blur - doubt)));
  return {model, solution.centre, std::hypot(2 * solution.deviation[kDelay] * level.step(), low_pass_u95),
          2 * solution.deviation[kTilt] * solution.tilt_unit};
}

}  // namespace

Model fit_watts(const Scene& scene, const Level& level, Model model) {
  Matrix<kFeatures> information{};
  Vector<kFeatures> pull{};
  double squares = 0, count = 0;
  for (const Patch& patch : level.patches) {
    const Features drawn = Prediction::draw(scene, model, patch, 0);
    std::array<std::vector<double>, kFeatures> features;
    std::vector<double> residual = patch.signal;
    for (std::size_t i = 0; i < kFeatures; ++i) {
      Model alone{.low_pass = model.low_pass};
      alone.watts[i] = 1;
      features[i] = Prediction(drawn, alone, patch, 0).whitened();
      for (std::size_t bin = 0; bin < residual.size(); ++bin) residual[bin] -= model.watts[i] * features[i][bin];
    }
    squares += dot(residual, residual);
    count += static_cast<double>(residual.size());
    // Patches count alike: weighed by their own misfit, those where nothing happens would pull the watts to zero.
    for (std::size_t i = 0; i < kFeatures; ++i) {
      pull[i] += dot(features[i], residual);
      for (std::size_t j = 0; j < kFeatures; ++j) information[i][j] += dot(features[i], features[j]);
    }
  }
  // A feature that does not show at this level keeps its watts.
  const double prior = (squares / count + level.least_variance()) / (level.swing * level.swing);
  for (std::size_t i = 0; i < kFeatures; ++i)
    information[i][i] += (i == kBusy ? 4 : 16) * prior + 1e-9 * information[i][i];
  const Vector<kFeatures> change = times(inverse(information), pull);
  // A line that is half a period off would have IO save power.
  if (change[kBusy] + change[kWrite] < -0.8 * (model.watts[kBusy] + model.watts[kWrite])) return model;
  for (std::size_t i = 0; i < kFeatures; ++i) model.watts[i] += change[i];
  return model;
}

Fit fit_model(const Scene& scene, const Level& level, Model model) {
  std::vector<Vote> votes;
  Solution solution;
  double scatter = 0;
  for (int round = 0; round < kMostRounds; ++round) {
    if (round % 2 == 0) model = fit_watts(scene, level, model);
    votes.clear();
    for (const Patch& patch : level.patches) votes.push_back(vote_of(scene, level, patch, model));
    scatter = scatter_of(votes);
    weigh(votes, scatter, round > 0);
    solution = solve(votes, level, model);
    const Model before = std::exchange(model, stepped(solution, scene, level, model));
    const double moved =
        std::max({(std::abs(solution.change[kDelay]) + std::abs(solution.change[kTilt]) / 2) * level.step(),
                  std::abs(model.low_pass - before.low_pass), std::abs(model.shrink - before.shrink)});
    // Only the last level's result needs to be exact.
    if (round > 0 && moved < (level.bin > scene.sample ? 0.25 : 0.05) * level.step()) break;
  }
  Fit fit = conclude(solution, level, model);
  // No model is exact within a bin, and few patches cannot show by how much it is not.
  const auto clear = static_cast<double>(std::ranges::count_if(votes, &Vote::is_clear));
  const double inexact = level.bin * (0.05 + 0.3 / std::sqrt(clear + 1));
  fit.u95 = std::hypot(fit.u95, inexact, 3 * std::sqrt(wander_of(votes, scatter)) * level.step());
  fit.scatter = std::sqrt(scatter) * level.step();
  return fit;
}

}  // namespace flipwatt::sync::signature
