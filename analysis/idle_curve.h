// Power against the time since the last IO, over many pauses, and the levels in it.
#pragma once

#include "analysis/window_meter.h"

namespace flipwatt::analysis {

/// From one IO's completion to the next submission, in the recording.
using Pause = Window;

/// Times count from the start of a pause.
struct IdlePoint {
  Window since;
  double watts = 0;
  double deviation = 0;  ///< The standard error, from noise or from the scatter between pauses.
};

/// In bins of equal width on a logarithmic axis. Each is the mean over the pauses that last through it.
std::vector<IdlePoint> idle_curve(const WindowMeter& meter, std::span<const Pause> pauses);

struct IdleLevel {
  Estimate<Seconds> from;  ///< When the drive reaches it; exactly 0 for the first.
  Window steady;           ///< The part that is clear of the steps at its ends.
};

std::vector<IdleLevel> find_idle_levels(const WindowMeter& meter, std::span<const Pause> pauses,
                                        std::span<const IdlePoint> curve);

/// The mean power in that part of the pauses that reach into it, with all its errors.
std::optional<Uncertain> power_since(const WindowMeter& meter, std::span<const Pause> pauses, Window since);

}  // namespace flipwatt::analysis
