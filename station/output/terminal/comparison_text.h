#pragma once

#include <string>

#include "station/findings/comparison.h"

namespace flipwatt::station {

/// Without `every_row`, the points of micro-benchmarks are left out unless there is nothing else, and a long table
/// keeps only its main figures. A gate's verdict comes last.
std::string comparison_text(const Comparison& comparison, bool every_row);

}  // namespace flipwatt::station
