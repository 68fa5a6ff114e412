#pragma once

#include "core/json_fwd.h"

namespace flipwatt::station {

/// The device's row of uFLIP's Table 3. Null unless the runs hold the baselines and the pause, locality, partitioning
/// and order micro-benchmarks, since a null inside it means "no such effect".
Json characteristics_of(const Json& runs);

}  // namespace flipwatt::station
