// What a result says of the drive's own states, as the terminal shows it.
#pragma once

#include <string>

#include "station/result/result.h"

namespace flipwatt::station {

/// One row a level, after an empty line. Empty for a result without such levels.
std::string idle_states_text(const Result& result);

}  // namespace flipwatt::station
