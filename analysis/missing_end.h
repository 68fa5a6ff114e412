// The power of a run whose start or end was not recorded.
#pragma once

#include <optional>
#include <span>

#include "analysis/placed_run.h"
#include "analysis/timeline.h"

namespace flipwatt::analysis {

/// The mean power over these steps. The record of IOs goes on where the samples stop, so the missing part gets the
/// power that the recorded part drew at the same throughput. Nothing unless samples are missing at the ends alone, and
/// throughput explains most of how power varied.
std::optional<Uncertain> power_with_missing_end(const PlacedRun& run, std::span<const TimelineStep> steps);

}  // namespace flipwatt::analysis
