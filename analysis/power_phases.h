// The running phase as power shows it, beside the one that response times show.
#pragma once

#include <optional>

#include "analysis/placed_run.h"
#include "core/warning.h"

namespace flipwatt::analysis {

/// From the strongest lasting step in the run's first three quarters, if there is one, until power has fallen a quarter
/// of the way from `mean` to idle.
Window running_by_power(const PlacedRun& run, Watts mean, std::optional<Watts> idle, std::optional<Window> tail);

/// A run of several modes or sizes is checked only if its load is the same on both sides of the step.
std::optional<Warning> check_hidden_startup(const PlacedRun& run, Window by_power, bool is_uniform);

}  // namespace flipwatt::analysis
