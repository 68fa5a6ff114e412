#pragma once

#include "analysis/placed_ios.h"
#include "analysis/window_meter.h"

namespace flipwatt::analysis {

/// The error of the running phase's mean power when samples are instants, and not means over their interval: each IO
/// is then seen for a whole number of samples. It averages out unless the IOs keep step with the samples.
Uncertain aliasing_error(const WindowMeter& meter, const Activity& activity, const Alignment& alignment, Watts idle);

}  // namespace flipwatt::analysis
