#pragma once

#include "analysis/placed_ios.h"
#include "analysis/window_meter.h"
#include "core/warning.h"

namespace flipwatt::analysis {

struct IdleWindow {
  std::optional<Window> window;  ///< Absent with a warning.
  Warnings warnings;
  Watts wander;  ///< The standard deviation of the levels nearby that could pass for idle as well.
};

/// Where, next to a run, the drive was idle, settled and awake. Throws InputError for a window of the user's that
/// overlaps the run or has no samples.
IdleWindow find_idle_window(const WindowMeter& meter, const Activity& activity, const Evidence& evidence,
                            const ClockMap& map);

}  // namespace flipwatt::analysis
