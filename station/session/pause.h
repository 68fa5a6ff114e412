// How long a drive needs between two runs.
#pragma once

#include <stop_token>

#include "iorunner/target.h"
#include "records/pattern.h"

namespace flipwatt::station {

struct SlowReads {
  Duration time{};
  bool recovered = true;  ///< False when the reads were still slow after `time`.
};

/// Sequential reads, a batch of random writes, and sequential reads until they are as fast as before. `base` gives
/// the IO size, the target space and the seed. Throws MeasurementError after an IO error; a stop ends it early.
SlowReads measure_slow_reads(iorunner::Target& target, const Pattern& base, const std::stop_token& stop);

/// The larger of the two bounds, doubled, and at least 1 s.
Duration pause_for(Duration slow_reads, Duration power_tail);

}  // namespace flipwatt::station
