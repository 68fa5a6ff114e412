#pragma once

#include "core/json_fwd.h"

namespace flipwatt::station {

/// A list of those of uFLIP's seven design hints that the runs can judge, each for time and for energy.
Json hints_of(const Json& runs);

}  // namespace flipwatt::station
