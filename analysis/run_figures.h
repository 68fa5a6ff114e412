// The figures of a run at one placement.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "analysis/placed_run.h"
#include "analysis/run_energy.h"
#include "analysis/scatter.h"

namespace flipwatt::analysis {

/// What takes a pass over the log, and is the same at every placement.
struct RunCounts {
  Timeline timeline;  ///< In its finest steps, and without power.
  std::vector<IoClass> classes;
  std::size_t period = 1;  ///< From `batching_period`.
};

/// All but the rails and what `add_single_ios` adds. Where two levels may be idle, those on which they agree.
RunEnergy figures_at(const PlacedRun& run, const RunCounts& counts);

/// The energy of single IOs, of their classes, and of garbage collection. `figures` has the run's power.
void add_single_ios(RunEnergy& figures, const PlacedRun& run);

template <class T>
void set_figure(std::optional<Estimate<T>>& figure, Budgets& budgets, std::string key, const Uncertain& value) {
  figure = value.estimate<T>();
  budgets.emplace_back(std::move(key), value.budget());
}

}  // namespace flipwatt::analysis
