// How long a drive needs between two runs.
#pragma once

#include <stop_token>

#include "iorunner/target.h"
#include "station/plan/tuning.h"

namespace flipwatt::station {

/// Sequential reads, a batch of random writes, and sequential reads until they are as fast as before. `base` gives
/// the IO size, the target space and the seed. Throws MeasurementError after an IO error; a stop ends it early.
SlowReads measure_slow_reads(iorunner::Target& target, const Pattern& base, const std::stop_token& stop);

}  // namespace flipwatt::station
