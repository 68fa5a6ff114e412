// Figures of an experiment as means over its runs.
#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "core/statistics.h"
#include "station/result/run.h"

namespace flipwatt::station {

using RunGroup = std::vector<const RunResult*>;

/// The repetitions share the circuit's errors, so their intervals do not shrink; their scatter adds to them.
/// Absent unless every repetition has the figure, which `get` gives as an optional Estimate<T>.
template <class T, class Get>
std::optional<Estimate<T>> mean_over_repetitions(const RunGroup& runs, Get get) {
  Moments values, intervals;
  for (const RunResult* run : runs) {
    const std::optional<Estimate<T>> figure = std::invoke(get, *run);
    if (!figure) return {};
    values.add(bare(*figure).value);
    intervals.add(bare(*figure).u95);
  }
  const auto count = static_cast<double>(runs.size());
  const double scatter = runs.size() > 1 ? student_t95(count - 1) * values.stddev() / std::sqrt(count) : 0;
  return Estimate<T>{T{values.mean}, T{std::hypot(intervals.mean, scatter)}};
}

/// The whole run's energy and its tail, less idle power for the time of its IOs.
inline std::optional<Estimate<Joules>> full_net_energy_per_io(const RunResult& run) {
  if (!run.full_energy_per_io || !run.idle_power || !run.sync || !run.io_count) return {};
  const Seconds time_per_io = Seconds(run.sync->end - run.sync->start) / static_cast<double>(*run.io_count);
  return Estimate<Joules>{run.full_energy_per_io->value - run.idle_power->value * time_per_io,
                          {std::hypot(run.full_energy_per_io->u95.value, (run.idle_power->u95 * time_per_io).value)}};
}

}  // namespace flipwatt::station
