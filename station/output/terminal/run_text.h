// What the terminal says of runs beyond their rows in the table.
#pragma once

#include <string>

#include "station/output/terminal/run_table.h"

namespace flipwatt::station {

/// Their steady state, stages, commands and replays; for a lone run also its energy, peaks, sync and rails. Each part
/// begins with an empty line.
std::string run_parts_text(const ShownRuns& runs);

}  // namespace flipwatt::station
