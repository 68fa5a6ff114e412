#pragma once

#include "core/warning.h"
#include "station/findings/sweeps.h"

namespace flipwatt::station {

/// One warning for time and one for energy, each naming the experiment whose repetitions are furthest apart.
/// Runs that `had_profile` are not told to find one.
Warnings repetition_warnings(Runs runs, bool had_profile = false);

}  // namespace flipwatt::station
