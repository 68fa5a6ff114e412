#pragma once

#include "core/warning.h"
#include "sync/evidence.h"
#include "sync/window_meter.h"

namespace flipwatt::sync {

struct IdleWindow {
  std::optional<Window> window;  ///< Absent with a warning.
  Warnings warnings;
  Watts wander;  ///< The standard deviation of the levels nearby that could pass for idle as well.
};

/// Where, next to a run, the drive was idle, settled and awake. Throws InputError for a window of the user's that
/// overlaps the run or has no samples.
IdleWindow find_idle_window(const WindowMeter& meter, const Activity& activity, const Evidence& evidence,
                            const ClockMap& map);

}  // namespace flipwatt::sync
