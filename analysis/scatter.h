// How far a run's mean energy per IO may lie from that of an endless run like it.
#pragma once

#include <span>
#include <vector>

#include "analysis/placed_run.h"
#include "analysis/timeline.h"

namespace flipwatt::analysis {

/// In IOs; 1 without a period, or with too few of them to compare.
std::size_t batching_period(const Activity& activity);

/// Adds the scatter between batches of whole periods of the running phase's IOs. `per_io` is the energy above
/// `baseline`. What noise and sampling already account for in it is taken out.
Uncertain with_scatter_of_ios(const Uncertain& per_io, const PlacedRun& run, std::size_t period, Watts baseline);

/// The same from batches of time, which need no single IOs. Each stage scatters about its own mean.
Uncertain with_scatter_in_stages(const Uncertain& per_io, std::span<const std::span<const TimelineStep>> stages,
                                 Watts baseline);

}  // namespace flipwatt::analysis
