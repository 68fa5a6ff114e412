#include "sync/signature/scene.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

namespace flipwatt::sync::signature {

Scene::Scene(const PowerTrace& trace, const LoadProfile& load_profile, double resolution)
    : power(trace),
      profile(load_profile),
      sample(trace.resolution().count()),
      duration(to_seconds(trace.duration())),
      log_resolution(resolution),
      sign_(trace.over({{}, trace.duration()}).energy.value < 0 ? -1 : 1) {}

std::vector<double> Scene::watts(const Grid& grid) const {
  constexpr std::size_t kChunk = 4096;
  std::vector<double> values;
  values.reserve(grid.count);
  while (values.size() < grid.count) {
    const std::size_t count = std::min(kChunk, grid.count - values.size());
    const auto edge = [&](std::size_t bin) { return from_seconds(grid.at(static_cast<double>(bin))); };
    const std::vector<WindowPower> bins = power.bins({edge(values.size()), edge(values.size() + count)}, count);
    // A bin that a gap cuts into would misplace an edge, but frames shorter than a bin leave no other kind.
    const double most = std::ranges::max(bins, {}, &WindowPower::covered).covered.count();
    const double least = most > 0.95 * grid.step ? 0.95 * grid.step : most / 4;
    for (const WindowPower& bin : bins) {
      const bool usable = bin.covered.count() > least && std::isfinite(bin.energy.value);
      values.push_back(usable ? sign_ * (bin.energy / bin.covered).value : std::numeric_limits<double>::quiet_NaN());
    }
  }
  return values;
}

Span Scene::overlap(const Model& model) const {
  return {std::max(0.0, model.to_recording(profile.span().from)),
          std::min(duration, model.to_recording(profile.span().to))};
}

Features Scene::load(const Model& model, const Grid& grid) const {
  // Sharp edges in uncertain places would be taken for a low-pass, and its delay would move the line.
  const double step = grid.step / (1 + model.drift);
  const auto half = static_cast<std::size_t>(log_resolution / step / 2);
  Features features = profile.render(
      {model.to_host(grid.from) - static_cast<double>(half) * step, step, grid.count + 2 * half}, model.shrink);
  if (half == 0) return features;
  for (std::vector<double>& values : features) {
    std::partial_sum(values.begin(), values.end(), values.begin());
    double before = 0;
    for (std::size_t i = 0; i < grid.count; ++i) {
      before = std::exchange(values[i], (values[i + 2 * half] - before) / static_cast<double>(2 * half + 1));
    }
    values.resize(grid.count);
  }
  return features;
}

}  // namespace flipwatt::sync::signature
