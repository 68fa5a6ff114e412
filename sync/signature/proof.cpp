#include "sync/signature/proof.h"

#include <algorithm>

#include "core/statistics.h"

namespace flipwatt::sync::signature {
namespace {

constexpr std::size_t kBinsPerPlace = 4, kBinsPerSide = 16;

std::vector<double> present(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return values;
}

struct Step {
  double height = 0, noise = 0;
};

/// Power over `width` inside the run less that outside, at one end. `inwards` is 1 at the start and -1 at the end.
std::optional<Step> step_at(const Scene& scene, double time, double inwards, double width) {
  const auto side = [&](double direction, double bin) {
    const double length = bin * kBinsPerSide;
    return present(scene.watts({direction > 0 ? time : time - length, bin, kBinsPerSide}));
  };
  const std::vector<double> inside = side(inwards, width / kBinsPerSide),
                            outside = side(-inwards, width / kBinsPerSide);
  const double noise_bin = std::max(width / kBinsPerSide, scene.sample);
  const std::vector<double> quiet = side(-inwards, noise_bin);
  if (inside.empty() || outside.empty() || quiet.size() < 2) return std::nullopt;
  return Step{moments_of(inside).mean - moments_of(outside).mean,
              robust_stddev(quiet) * std::sqrt(2 * noise_bin / width)};
}

/// The height of a step that is clear over `widest` and still there over `narrowest`, which pins it to this time.
std::optional<double> sharp_step(const Scene& scene, double time, double inwards, double widest, double narrowest) {
  const auto wide = step_at(scene, time, inwards, widest);
  if (!wide || wide->height <= 8 * wide->noise) return std::nullopt;
  for (double width = narrowest; width < widest; width *= 4) {
    const auto narrow = step_at(scene, time, inwards, width);
    if (narrow && narrow->height + 3 * narrow->noise < wide->height / 5) return std::nullopt;
  }
  return wide->height;
}

/// Whether both the load and the power vary much within the run, and not together: this is another run.
bool belies(const Scene& scene, const Model& model, const Grid& grid, double height) {
  const std::vector<double> watts = scene.watts(grid);
  const std::vector<double> quiet = present(scene.watts({grid.at(-5.0 * kBinsPerSide), grid.step, 2 * kBinsPerSide}));
  const Features load = scene.load(model, grid);
  // Pauses lower the load, and few wide bins even it out.
  const double least_variation = 0.1 * std::min(1.0, moments_of(load[kBusy]).mean) *
                                 std::min(1.0, std::sqrt(static_cast<double>(grid.count) / 200));
  bool load_varies = false;
  for (const Feature feature : {kBusy, kSlow}) {
    Moments power, predicted;
    double product = 0;
    for (std::size_t i = 0; i < grid.count; ++i) {
      if (std::isnan(watts[i])) continue;
      power.add(watts[i]);
      predicted.add(load[feature][i]);
      product += watts[i] * load[feature][i];
    }
    if (power.count < 32 || power.stddev() < std::max(height / 20, quiet.size() > 4 ? 2 * robust_stddev(quiet) : 0))
      return false;
    if (predicted.stddev() < least_variation) continue;
    const double covariance = product / static_cast<double>(power.count) - power.mean * predicted.mean;
    // Samples that are instants hide much of the likeness, so it need only be clear of chance.
    const double least_likeness = std::min(0.5, 4 / std::sqrt(static_cast<double>(power.count)));
    if (std::abs(covariance) > least_likeness * power.stddev() * predicted.stddev()) return false;
    load_varies = true;
  }
  return load_varies;
}

}  // namespace

double pattern_strength(const Scene& scene, const Level& level, const Model& model) {
  double sum = 0, squares = 0;
  for (const Patch& patch : level.patches) {
    const Prediction prediction(Prediction::draw(scene, model, patch, 0), model, patch, 0);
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

double chance_strength(const Scene& scene, const Level& level, const Model& model) {
  constexpr int kPlaces = 16;
  double squares = 0;
  for (int place = 1; place <= kPlaces; ++place) {
    Model moved = model;
    // Roots, so that no two shifts are a whole number of periods apart.
    moved.offset += (place % 2 == 0 ? 1 : -1) * scene.overlap(model).length() * std::sqrt(place + 0.3) / kPlaces;
    squares += std::pow(pattern_strength(scene, level, moved), 2);
  }
  return std::max(1.0, std::sqrt(squares / kPlaces));
}

bool ends_show(const Scene& scene, const Fit& fit) {
  const auto run = scene.profile.logged_run();
  if (!run) return false;
  const Model& model = fit.model;
  const double from = model.to_recording(run->from), to = model.to_recording(run->to);
  const double narrowest =
      2 * std::max({scene.sample, model.low_pass, scene.log_resolution, 2 * std::abs(model.shrink), fit.u95});
  const double widest = std::max(narrowest, (to - from) / 16);
  const auto rise = sharp_step(scene, from, 1, widest, narrowest), fall = sharp_step(scene, to, -1, widest, narrowest);
  if (!rise || !fall) return false;
  return std::ranges::none_of(std::array{256.0, 4096.0}, [&](double parts) {
    const double bin = std::max((to - from) / parts, narrowest),
                 inner = std::max(0.0, (to - from) / bin - 2 * kBinsPerSide);
    return belies(scene, model, {from + kBinsPerSide * bin, bin, static_cast<std::size_t>(inner)},
                  std::min(*rise, *fall));
  });
}

}  // namespace flipwatt::sync::signature
