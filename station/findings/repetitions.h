#pragma once

#include "core/warning.h"
#include "station/findings/sweeps.h"

namespace flipwatt::station {

/// One warning for time and one for energy, each naming the experiment whose repetitions are furthest apart.
Warnings repetition_warnings(Runs runs);

}  // namespace flipwatt::station
