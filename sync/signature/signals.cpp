#include "sync/signature/signals.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "core/statistics.h"

namespace flipwatt::sync::signature {

Signals::Signals(const power::PowerTrace& trace, const LoadProfile& load_profile, double resolution)
    : power(trace),
      load(load_profile),
      sample(trace.resolution().count()),
      recorded{0, to_seconds(trace.duration())},
      log_resolution(resolution),
      sign_(trace.over({{}, trace.duration()}).energy.value < 0 ? -1 : 1) {
  const Recording& recording = trace.recording();
  if (!recording.extents().empty()) {
    recorded.from = static_cast<double>(recording.extents().front().first) / recording.info().rate;
  }
}

std::vector<double> Signals::watts(const Grid& grid) const {
  constexpr std::size_t kChunk = 4096;
  std::vector<double> values;
  values.reserve(grid.count);
  while (values.size() < grid.count) {
    const std::size_t count = std::min(kChunk, grid.count - values.size());
    const auto edge = [&](std::size_t bin) { return from_seconds(grid.at(static_cast<double>(bin))); };
    const std::vector<power::WindowPower> bins = power.bins({edge(values.size()), edge(values.size() + count)}, count);
    // A bin that a gap cuts into would misplace an edge, but frames shorter than a bin leave no other kind.
    const double most = std::ranges::max(bins, {}, &power::WindowPower::covered).covered.count();
    const double least = most > 0.95 * grid.step ? 0.95 * grid.step : most / 4;
    for (const power::WindowPower& bin : bins) {
      const bool usable = bin.covered.count() > least && std::isfinite(bin.energy.value);
      values.push_back(usable ? sign_ * (bin.energy / bin.covered).value : std::numeric_limits<double>::quiet_NaN());
    }
  }
  return values;
}

Span Signals::overlap(const Model& model) const {
  return {std::max(recorded.from, model.to_recording(load.span().from)),
          std::min(recorded.to, model.to_recording(load.span().to))};
}

Features Signals::features(const Model& model, const Grid& grid) const {
  // Sharp edges in uncertain places would be taken for a low-pass, and its delay would move the line.
  const double step = grid.step / (1 + model.drift);
  const auto half = static_cast<std::size_t>(log_resolution / step / 2);
  Features drawn = load.render(
      {model.to_host(grid.from) - static_cast<double>(half) * step, step, grid.count + 2 * half}, model.shrink);
  if (half == 0) return drawn;
  for (std::vector<double>& values : drawn) {
    std::partial_sum(values.begin(), values.end(), values.begin());
    double before = 0;
    for (std::size_t i = 0; i < grid.count; ++i) {
      before = std::exchange(values[i], (values[i + 2 * half] - before) / static_cast<double>(2 * half + 1));
    }
    values.resize(grid.count);
  }
  return drawn;
}

std::vector<float> high_pass(const std::vector<double>& values, std::size_t margin) {
  std::vector<float> result(values.size());
  double sum = 0, count = 0;
  const auto tally = [&](std::size_t i, double sign) {
    if (i < values.size() && !std::isnan(values[i])) sum += sign * values[i], count += sign;
  };
  for (std::size_t i = 0; i < margin; ++i) tally(i, 1);
  for (std::size_t i = 0; i < values.size(); ++i) {
    tally(i + margin, 1);
    if (!std::isnan(values[i])) result[i] = static_cast<float>(values[i] - sum / count);
    if (i >= margin) tally(i - margin, -1);
  }
  return result;
}

double correlation_of(const std::vector<double>& load, const std::vector<double>& watts, std::size_t fewest) {
  Moments of_load, of_power;
  double product = 0;
  for (std::size_t i = 0; i < watts.size(); ++i) {
    if (std::isnan(watts[i])) continue;
    of_load.add(load[i]);
    of_power.add(watts[i]);
    product += load[i] * watts[i];
  }
  const double shared = product - static_cast<double>(of_load.count) * of_load.mean * of_power.mean;
  const double spread = std::sqrt(of_load.squares * of_power.squares);
  return of_load.count >= fewest && spread > 0 ? shared / spread : 0;
}

std::vector<double> present(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return values;
}

}  // namespace flipwatt::sync::signature
