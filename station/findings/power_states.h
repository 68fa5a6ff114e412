// Which power state does a piece of work for the least energy.
#pragma once

#include <span>

#include "station/result/power_states.h"
#include "station/result/run.h"

namespace flipwatt::station {

/// One for each kind of work that was finished in more than one state.
std::vector<PowerStateSweep> power_state_sweeps(std::span<const RunResult> runs, std::span<const PowerState> declared);

/// Warns when runs of the same work, in whichever state, began at different temperatures.
Warnings temperature_warnings(std::span<const RunResult> runs);

}  // namespace flipwatt::station
