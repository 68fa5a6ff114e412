// What the terminal says of one run beyond its row in the table. Each part begins with an empty line, or is empty.
#pragma once

#include <string>

#include "station/result/run.h"

namespace flipwatt::station {

/// Energy, peaks, sync and the sources of the interval, for a result of one experiment.
std::string run_details_text(const RunResult& run);
/// Its stages, rails, command or replay. `is_alone` adds what would crowd a result of many runs.
std::string run_parts_text(const RunResult& run, bool is_alone);

}  // namespace flipwatt::station
