#pragma once

#include <string>
#include <vector>

#include "core/json_fwd.h"

namespace flipwatt::station {

/// The repetitions of one run, as indices into a document's `runs`.
struct Repetitions {
  std::string name;
  std::vector<std::size_t> runs;
  std::size_t median = 0;  ///< By mean response time. Its figures stand for the experiment.
};

/// Such as "RW", or "locality RW 8 MiB".
std::string run_name(const Json& run);

/// In order of their first runs.
std::vector<Repetitions> find_experiments(const Json& runs);

/// Equal for runs that do the same work, on whatever drive and in whatever part of it.
std::string workload_key(const Json& run);

}  // namespace flipwatt::station
