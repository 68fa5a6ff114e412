// What the tour says. Every figure in a caption comes from the runs that it is given.
#pragma once

#include "station/result/power_states.h"
#include "station/result/run.h"
#include "station/result/tour.h"

namespace flipwatt::station {

/// The three parameters of a sound uFLIP measurement.
struct TourParameters {
  std::uint64_t io_ignore = 0, io_count = 0;
  Duration pause{};
};

/// The figures of a run of random writes and of one of sequential reads.
struct RunPair {
  RunResult writes, reads;
};

Caption bad_measurement(const RunPair& bad);
Caption found_startup(const RunResult& long_run);
Caption found_pause(const RunResult& long_run, Seconds slow_reads, const TourParameters& parameters);
Caption good_beside_bad(const RunPair& good, const RunPair& bad);
Caption background_work(const RunResult& burst);
Caption compared_states(const PowerStateSweep& sweep);
/// Two runs of reads, in the cost of a GiB.
Caption compared_reads(const std::string& title, const RunResult& first, const RunResult& second);

}  // namespace flipwatt::station
