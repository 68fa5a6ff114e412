// Whether the instrument saw enough of a run.
#pragma once

#include <optional>

#include "analysis/placed_run.h"
#include "core/warning.h"

namespace flipwatt::analysis {

/// Less than this share of a window is partial coverage.
constexpr double kFullCoverage = 0.999;

/// Whether the running phase lasts for a whole reading. If not, the readings say nothing of its power.
bool spans_a_reading(const PlacedRun& run);

/// In a run of few readings, the two at its ends weigh much, and mix it with the time around it. Zero for a longer run.
Uncertain short_run_error(const PlacedRun& run, Watts mean, std::optional<Watts> idle);

/// Gaps, a run that is too short, and IOs that are shorter than a reading. `power` is the running phase's, and
/// `response_time` its mean.
Warnings check_sampling(const PlacedRun& run, const std::optional<Uncertain>& power,
                        std::optional<Seconds> response_time);

}  // namespace flipwatt::analysis
