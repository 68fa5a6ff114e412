#include "analysis/missing_end.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "analysis/sampling_checks.h"
#include "core/statistics.h"

namespace flipwatt::analysis {
namespace {

constexpr std::size_t kThroughputBatches = 20;
constexpr double kLeastExplained = 0.5;  // Of the variance of the batches' power.

Window window_of(const PlacedRun& run, const TimelineStep& step) {
  return run.alignment.map.to_recording(HostInterval{run.activity.start + step.from, run.activity.start + step.to});
}

double throughput_of(const TimelineStep& step) { return step.bytes_per_s().value_or(step.iops().value_or(0)); }

}  // namespace

std::optional<Uncertain> power_with_missing_end(const PlacedRun& run, std::span<const TimelineStep> steps) {
  if (steps.empty() || coverage_of(run.trace(), window_of(run, joined(steps))) >= kFullCoverage) return {};
  const auto is_recorded = [&](const TimelineStep& step) {
    return coverage_of(run.trace(), window_of(run, step)) >= kFullCoverage;
  };
  const auto first = std::ranges::find_if(steps, is_recorded);
  const std::span<const TimelineStep> recorded(first, std::find_if_not(first, steps.end(), is_recorded));
  if (recorded.size() < kThroughputBatches || recorded.size() == steps.size() ||
      std::ranges::count_if(steps, is_recorded) > std::ssize(recorded)) {
    return {};
  }

  std::vector<double> rates, watts;
  for (std::size_t i = 0; i < kThroughputBatches; ++i) {
    const std::size_t from = recorded.size() * i / kThroughputBatches;
    const TimelineStep batch = joined(recorded.subspan(from, recorded.size() * (i + 1) / kThroughputBatches - from));
    rates.push_back(throughput_of(batch));
    watts.push_back(run.trace().over(window_of(run, batch)).mean()->value);
  }
  const Line line = fit_line(rates, watts);
  const double mean_rate = moments_of(rates).mean;
  double rate_squares = 0, residual_squares = 0;
  for (std::size_t i = 0; i < kThroughputBatches; ++i) {
    rate_squares += std::pow(rates[i] - mean_rate, 2);
    residual_squares += std::pow(watts[i] - line.at(rates[i]), 2);
  }
  const double explained = line.slope * line.slope * rate_squares;
  if (explained <= kLeastExplained * (explained + residual_squares)) return {};

  const TimelineStep whole = joined(steps), part = joined(recorded);
  const double missing = 1 - part.length() / whole.length();
  const double shift = throughput_of(whole) - throughput_of(part);
  // At a throughput that was never recorded, as after a cache fills, the drive may work in another way.
  const double missing_rate = throughput_of(part) + shift / missing;
  if (missing_rate < std::ranges::min(rates) || missing_rate > std::ranges::max(rates)) return {};

  // The regression estimator of survey sampling: the scatter about the line, and the error of its slope.
  const double variance =
      residual_squares / (kThroughputBatches - 2) * (missing / kThroughputBatches + shift * shift / rate_squares);
  const calibration::Source source{"sampling", fmt::format("missing end {}-{}", whole.from.count(), whole.to.count())};
  return *run.meter.power(window_of(run, part)) + line.slope * shift +
         Uncertain::estimated(source, std::sqrt(variance), kThroughputBatches - 2);
}

}  // namespace flipwatt::analysis
