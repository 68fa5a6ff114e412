#include "sync/signature/patches.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "core/statistics.h"

namespace flipwatt::sync::signature {
namespace {

constexpr double kPatchBins = 64, kMostAutocorrelation = 0.8;
constexpr std::size_t kPlacesInRun = 96, kFewestBins = 6;

/// Up to kPlacesInRun parts of `within` that are spread evenly over the samples, not over the time.
std::vector<Span> spread_over_samples(const Recording& recording, Span within) {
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

/// Where patches should be, counted in bins.
std::vector<Span> places(const Signals& signals, const Candidate& candidate) {
  const Model& model = candidate.model;
  const auto in_bins = [&](double host) { return std::round(model.to_recording(host) / candidate.bin); };
  const auto around = [](double edge) { return Span{edge - kPatchBins / 2, edge + kPatchBins / 2}; };
  std::vector<Span> result;
  for (const double edge : signals.load.code_edges()) result.push_back(around(in_bins(edge)));
  if (const auto run = signals.load.logged_run()) {
    // Only its ends tell one period of a regular run from the next. They must be in view wherever they are, and
    // with few periods beside them.
    const double reach = std::ceil(candidate.reach / candidate.bin) + 4;
    const double outside = std::max(kPatchBins / 2, reach), inside = candidate.repeats ? reach : outside;
    const double first = in_bins(run->from), last = in_bins(run->to);
    result.push_back({first - outside, first + inside});
    result.push_back({last - inside, last + outside});
    bool of_slow_io = false;
    const Span recorded{model.to_recording(run->from), model.to_recording(run->to)};
    for (const Span& part : spread_over_samples(signals.power.recording(), recorded)) {
      of_slow_io = !of_slow_io;
      const auto edge = signals.load.edge_within({model.to_host(part.from), model.to_host(part.to)}, of_slow_io);
      if (!edge) continue;
      Span place = around(in_bins(*edge));
      place = {std::max(place.from, first + inside - 1), std::min(place.to, last - inside + 1)};
      if (place.from < place.to) result.push_back(place);
    }
  }
  std::ranges::sort(result, {}, &Span::from);
  return result;
}

/// The correlation between neighbouring bins: high where the signal is clean, and near 0 in heavy noise.
double autocorrelation_of(const std::vector<double>& watts) {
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
  return std::clamp(sum / moments.squares, 0.0, kMostAutocorrelation);
}

Patch cut_patch(const Signals& signals, const Model& model, const Grid& grid) {
  Patch patch{grid, signals.watts(grid)};
  for (std::size_t i = 0; i < grid.count; ++i) {
    if (signals.load.unknown_at(model.to_host(grid.at(static_cast<double>(i) + 0.5)))) {
      patch.watts[i] = std::numeric_limits<double>::quiet_NaN();
    }
  }
  patch.autocorrelation = autocorrelation_of(patch.watts);
  for (std::size_t i = 1; i < grid.count; ++i) {
    if (!std::isnan(patch.watts[i]) && (patch.autocorrelation == 0 || !std::isnan(patch.watts[i - 1])))
      patch.used.push_back(i);
  }
  patch.signal = patch.whiten([&](std::size_t bin) { return patch.watts[bin]; });
  return patch;
}

}  // namespace

Pass cut_patches(const Signals& signals, const Candidate& candidate) {
  const double bin = candidate.bin;
  Pass pass{.bin = bin, .expected_drift = candidate.expected_drift, .drift_reach = candidate.drift_reach};
  Moments power;
  // Where places crowd, they are joined and cut up anew.
  std::vector<Span> stretches;
  for (const Span& place : places(signals, candidate)) {
    const double from = std::max(place.from, std::floor(signals.recorded.from / bin));
    const double to = std::min(place.to, std::ceil(signals.recorded.to / bin));
    if (from >= to) continue;
    if (stretches.empty() || from + 1 >= stretches.back().to) {
      stretches.push_back({from, to});
    } else if (to - stretches.back().from <= 1.5 * kPatchBins || to - stretches.back().to < kPatchBins / 4) {
      stretches.back().to = std::max(stretches.back().to, to);
    } else {
      // Neighbours share a bin, since whitening uses up the first.
      stretches.push_back({stretches.back().to - 1, to});
    }
  }
  for (const Span& bins : stretches) {
    Patch patch = cut_patch(signals, candidate.model, {bins.from * bin, bin, static_cast<std::size_t>(bins.length())});
    if (patch.used.size() < kFewestBins) continue;
    for (const std::size_t i : patch.used) power.add(patch.watts[i]);
    pass.patches.push_back(std::move(patch));
  }
  if (power.count > 0) pass.swing = power.max - power.min;
  return pass;
}

Features Prediction::draw(const Signals& signals, const Model& model, const Patch& patch, int most_delay) {
  const double step = patch.grid.step / kStepsPerBin;
  const auto margin = static_cast<std::size_t>(most_delay);
  const auto lead = margin + static_cast<std::size_t>(5 * (model.low_pass / step + 1));
  return signals.features(model, {patch.grid.from - step * static_cast<double>(lead), step,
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
