// Power against the time since the last IO, over many pauses, and the levels in it.
#pragma once

#include "analysis/window_meter.h"

namespace flipwatt::station {

/// From one IO's completion to the next submission, in the recording.
using Pause = sync::Window;

/// Times count from the start of a pause.
struct IdlePoint {
  sync::Window since;
  double watts = 0;
  double deviation = 0;  ///< The standard error, from noise or from the scatter between pauses.
};

/// In bins of equal width on a logarithmic axis. Each is the mean over the pauses that last through it.
std::vector<IdlePoint> idle_curve(const analysis::WindowMeter& meter, std::span<const Pause> pauses);

struct IdleLevel {
  Estimate<Seconds> from;  ///< When the drive reaches it; exactly 0 for the first.
  sync::Window steady;     ///< The part that is clear of the steps at its ends.
};

std::vector<IdleLevel> find_idle_levels(const analysis::WindowMeter& meter, std::span<const Pause> pauses,
                                        std::span<const IdlePoint> curve);

/// The mean power in that part of the pauses that reach into it, with all its errors.
std::optional<analysis::Uncertain> power_since(const analysis::WindowMeter& meter, std::span<const Pause> pauses,
                                               sync::Window since);

}  // namespace flipwatt::station
