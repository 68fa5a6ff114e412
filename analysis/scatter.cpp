#include "analysis/scatter.h"

#include <algorithm>
#include <cmath>

#include "analysis/period.h"
#include "core/statistics.h"

namespace flipwatt::analysis {
namespace {

constexpr std::size_t kFewestPeriods = 4;
constexpr double kReachPast = 1.25;  // A rectangular error this much wider than a known shift holds it at 95%.

Uncertain with_scatter(const Uncertain& per_io, const BatchMeans& batches) {
  const double variance =
      std::pow(batches.standard_error, 2) - per_io.variance_from("sampling") - per_io.variance_from("noise");
  return per_io + Uncertain::estimated({"scatter"}, std::sqrt(std::max(0.0, variance)), batches.degrees_of_freedom) +
         Uncertain::rectangular({"scatter", "part of a period"}, kReachPast * batches.partial_period);
}

}  // namespace

std::size_t batching_period(const Activity& activity) {
  if (activity.log.empty()) return 1;
  const std::size_t period = find_period(activity.log.subspan(activity.io_ignore)).value_or(1);
  return activity.ios >= kFewestPeriods * period ? period : 1;
}

Uncertain with_scatter_of_ios(const Uncertain& per_io, const PlacedRun& run, std::size_t period, Watts baseline) {
  const IoLogView ios = run.activity.log.subspan(run.activity.io_ignore);
  const Watts mean = run.trace().over(run.running).mean().value_or(baseline);
  const auto batches = batch_means(ios.size(), period, [&](std::size_t first, std::size_t end) {
    const HostInterval batch{ios[first].submit, end < ios.size() ? ios[end].submit : run.activity.running.to};
    const Watts power = run.trace().over(run.alignment.map.to_recording(batch)).mean().value_or(mean);
    return ((power - baseline) * Seconds(batch.length())).value / static_cast<double>(end - first);
  });
  return batches ? with_scatter(per_io, *batches) : per_io;
}

Uncertain with_scatter_in_stages(const Uncertain& per_io, std::span<const std::span<const TimelineStep>> stages,
                                 Watts baseline) {
  double ios = 0, squares = 0;
  std::size_t freedom = 0;
  for (const std::span<const TimelineStep> steps : stages) {
    const TimelineStep stage = joined(steps);
    if (!stage.power || stage.io_count.value_or(0) == 0) continue;
    const auto joules = [&](const TimelineStep& part) {
      return ((part.power.value_or(*stage.power) - baseline) * part.length()).value;
    };
    const double each = joules(stage) / static_cast<double>(*stage.io_count);
    // A batch may hold no IO at all, so this takes what its energy exceeds that of its IOs by, for each step.
    const auto batches = batch_means(steps.size(), 1, [&](std::size_t first, std::size_t end) {
      const TimelineStep batch = joined(steps.subspan(first, end - first));
      return (joules(batch) - each * static_cast<double>(*batch.io_count)) / static_cast<double>(end - first);
    });
    ios += static_cast<double>(*stage.io_count);
    if (!batches) continue;
    squares += std::pow(batches->standard_error * static_cast<double>(steps.size()), 2);
    freedom = std::max(freedom, batches->degrees_of_freedom);
  }
  return freedom > 0 ? with_scatter(per_io, {std::sqrt(squares) / ios, freedom}) : per_io;
}

}  // namespace flipwatt::analysis
