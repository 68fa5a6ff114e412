#pragma once

#include "core/warning.h"
#include "sync/evidence.h"
#include "sync/window_meter.h"

namespace flipwatt::sync {

struct IdleWindow {
  std::optional<Window> window;  ///< Absent with a warning.
  Warnings warnings;
};

/// Where, next to a run, the drive was idle, settled and awake.
IdleWindow find_idle_window(const WindowMeter& meter, const Activity& activity, const Evidence& evidence,
                            const ClockMap& map);

}  // namespace flipwatt::sync
