// What a result says of the drive's own states, as the terminal shows it.
#pragma once

#include <string>

#include "station/result/result.h"

namespace flipwatt::station {

/// One row a level, after an empty line. Empty for a result without such levels.
std::string idle_states_text(const Result& result);

/// A table and a verdict for each sweep of power states, or one row each when there are many. Empty without any.
std::string power_states_text(const Result& result);

std::string state_name(unsigned state);  ///< PS2
std::string time_or_dash(std::optional<Duration> time);

}  // namespace flipwatt::station
