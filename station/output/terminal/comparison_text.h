#pragma once

#include <string>

#include "station/findings/comparison.h"

namespace flipwatt::station {

/// Without `with_sweeps`, the points of micro-benchmarks are left out, unless there is nothing else.
std::string comparison_text(const Comparison& comparison, bool with_sweeps);

}  // namespace flipwatt::station
