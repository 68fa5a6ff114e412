#pragma once

#include "station/findings/sweeps.h"
#include "station/result/characteristics.h"

namespace flipwatt::station {

/// Those of uFLIP's seven design hints that the runs can judge, each for time and for energy.
std::vector<Hint> hints_of(Runs runs);

}  // namespace flipwatt::station
