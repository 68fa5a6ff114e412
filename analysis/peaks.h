#pragma once

#include "analysis/window_meter.h"

namespace flipwatt::analysis {

/// The highest mean power, in watts, over any stretch of that length without a gap. Nothing where there is no such
/// stretch in the window, or readings are further apart than its length.
std::optional<Uncertain> peak_power(const WindowMeter& meter, Window window, Duration length);

}  // namespace flipwatt::analysis
