#include "sync/signature/patches.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "core/statistics.h"

namespace flipwatt::sync::signature {
namespace {

constexpr double kPatchBins = 64, kMostMemory = 0.8;
constexpr std::size_t kPlacesInRun = 96, kFewestBins = 6;

/// A patch's centre and half its length, in bins.
struct Place {
  double centre = 0, half = kPatchBins / 2;
};

/// Up to kPlacesInRun parts of `within` that are spread evenly over the samples, not over the time.
std::vector<Span> spread_over_samples(const daq::Recording& recording, Span within) {
  std::vector<Span> covered;
  double total = 0;
  for (const auto& extent : recording.extents()) {
    const Span part{std::max(within.from, static_cast<double>(extent.first) / recording.info().rate),
                    std::min(within.to, static_cast<double>(extent.end) / recording.info().rate)};
    if (part.length() > 0) covered.push_back(part), total += part.length();
  }
  std::vector<Span> parts;
  const double share = total / kPlacesInRun;
  double next = 0;
  for (const Span& part : covered) {
    for (; next < part.length() && parts.size() < kPlacesInRun; next += share) {
      parts.push_back({part.from + next, std::min(part.to, part.from + next + share)});
    }
    next -= part.length();
  }
  return parts;
}

std::vector<Place> places(const Scene& scene, const Model& model, double bin, double reach) {
  std::vector<Place> result;
  for (const double edge : scene.profile.code_edges()) result.push_back({model.to_recording(edge) / bin});
  if (const auto run = scene.profile.logged_run()) {
    const Span recorded{model.to_recording(run->from), model.to_recording(run->to)};
    // Only its ends tell one period of a regular run from the next, so they must be in view wherever they are.
    for (const double end : {recorded.from, recorded.to})
      result.push_back({end / bin, std::max(kPatchBins / 2, reach / bin + 8)});
    bool of_slow_io = false;
    for (const Span& part : spread_over_samples(scene.power.recording(), recorded)) {
      of_slow_io = !of_slow_io;
      const auto edge = scene.profile.edge_within({model.to_host(part.from), model.to_host(part.to)}, of_slow_io);
      if (edge) result.push_back({model.to_recording(*edge) / bin});
    }
  }
  std::ranges::sort(result, {}, [](const Place& place) { return place.centre - place.half; });
  return result;
}

/// The correlation between neighbouring bins: high where the signal is clean, and near 0 in heavy noise.
double memory_of(const std::vector<double>& watts) {
  Moments moments;
  for (const double value : watts) {
    if (!std::isnan(value)) moments.add(value);
  }
  double sum = 0;
  std::size_t pairs = 0;
  for (std::size_t i = 1; i < watts.size(); ++i) {
    const double both = (watts[i] - moments.mean) * (watts[i - 1] - moments.mean);
    if (!std::isnan(both)) sum += both, ++pairs;
  }
  if (4 * pairs < 3 * moments.count || moments.squares <= 0) return 0;
  return std::clamp(sum / moments.squares, 0.0, kMostMemory);
}

Patch cut_patch(const Scene& scene, const Model& model, const Grid& grid) {
  Patch patch{grid, scene.watts(grid)};
  for (std::size_t i = 0; i < grid.count; ++i) {
    if (scene.profile.unknown_at(model.to_host(grid.at(static_cast<double>(i) + 0.5)))) {
      patch.watts[i] = std::numeric_limits<double>::quiet_NaN();
    }
  }
  patch.memory = memory_of(patch.watts);
  for (std::size_t i = 1; i < grid.count; ++i) {
    if (!std::isnan(patch.watts[i]) && (patch.memory == 0 || !std::isnan(patch.watts[i - 1]))) patch.used.push_back(i);
  }
  patch.signal = patch.whiten([&](std::size_t bin) { return patch.watts[bin]; });
  return patch;
}

}  // namespace

Level cut_patches(const Scene& scene, const Model& model, double bin, double reach) {
  Level level{bin};
  Moments power;
  double taken = 0;
  for (const Place& place : places(scene, model, bin, reach)) {
    if (place.centre + place.half - kPatchBins / 2 + 4 < taken) continue;
    const double first = std::max(taken, std::round(place.centre - place.half));
    if (first * bin >= scene.duration) break;
    const double count = std::max(kPatchBins, std::round(place.centre + place.half) - first);
    // Neighbours share a bin, since whitening uses up the first.
    taken = first + count - 1;
    Patch patch = cut_patch(scene, model, {first * bin, bin, static_cast<std::size_t>(count)});
    if (patch.used.size() < kFewestBins) continue;
    for (const std::size_t i : patch.used) power.add(patch.watts[i]);
    level.patches.push_back(std::move(patch));
  }
  if (power.count > 0) level.swing = power.max - power.min;
  return level;
}

Features Prediction::draw(const Scene& scene, const Model& model, const Patch& patch, int most_delay) {
  const double step = patch.grid.step / kStepsPerBin;
  const auto margin = static_cast<std::size_t>(most_delay);
  const auto lead = margin + static_cast<std::size_t>(5 * (model.low_pass / step + 1));
  return scene.load(model, {patch.grid.from - step * static_cast<double>(lead), step,
                            lead + patch.grid.count * kStepsPerBin + margin});
}

Prediction::Prediction(const Features& drawn, const Model& model, const Patch& patch, int most_delay)
    : patch_(patch), means_(drawn[0].size()), first_(means_.size() - patch.grid.count * kStepsPerBin - most_delay) {
  for (std::size_t feature = 0; feature < kFeatures; ++feature) {
    if (model.watts[feature] == 0) continue;
    for (std::size_t i = 0; i < means_.size(); ++i) means_[i] += model.watts[feature] * drawn[feature][i];
  }
  if (model.low_pass > 0) {
    // The exact mean of a first-order filter's output over a step of constant input.
    const double steps = model.low_pass / (patch.grid.step / kStepsPerBin), gained = -std::expm1(-1 / steps);
    double state = means_[0];
    for (double& value : means_) {
      const double rise = (value - state) * gained;
      state += rise;
      value -= rise * steps;
    }
  }
  for (std::size_t i = 0; i + kStepsPerBin <= means_.size(); ++i) {
    means_[i] = std::accumulate(&means_[i], &means_[i] + kStepsPerBin, 0.0) / kStepsPerBin;
  }
}

double dot(std::span<const double> a, std::span<const double> b) {
  return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
}

std::vector<double> difference(std::vector<double> a, std::span<const double> b, double factor) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] = (a[i] - b[i]) * factor;
  return a;
}

}  // namespace flipwatt::sync::signature
