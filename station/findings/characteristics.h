#pragma once

#include "station/findings/sweeps.h"
#include "station/result/characteristics.h"

namespace flipwatt::station {

/// The device's row of uFLIP's Table 3. Nothing unless the runs hold the baselines and the pause, locality,
/// partitioning and order micro-benchmarks, since an absent value in it means "no such effect".
std::optional<Characteristics> characteristics_of(Runs runs);

}  // namespace flipwatt::station
