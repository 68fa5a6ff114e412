// What the tour says. Every figure in a caption comes from the runs that it is given.
#pragma once

#include "core/json.h"

namespace flipwatt::station {

struct Caption {
  std::string title, text;
  std::vector<std::vector<std::string>> table;  ///< The first row is its heading.
  std::optional<std::size_t> run;               ///< The run of the result that the stage shows meanwhile.
};

/// The three parameters of a sound uFLIP measurement.
struct TourParameters {
  std::uint64_t io_ignore = 0, io_count = 0;
  Duration pause{};
};

/// The figures of a run of random writes and of one of sequential reads.
struct RunPair {
  Json writes, reads;
};

Caption bad_measurement(const RunPair& bad);
Caption found_startup(const Json& long_run);
Caption found_pause(const Json& long_run, Seconds slow_reads, const TourParameters& parameters);
Caption good_beside_bad(const RunPair& good, const RunPair& bad);
Caption background_work(const Json& burst);
/// Two runs of reads, in the cost of a GiB.
Caption compared_reads(const std::string& title, const Json& first, const Json& second);

}  // namespace flipwatt::station
