#pragma once

#include "station/plan/plan.h"
#include "station/session/session.h"
#include "station/session/state_record.h"

namespace flipwatt::station {

/// Measures the runs that the session's result lacks, with the preparations and resets that they need, and adds the
/// summary. The plan gives the pause of `timing`. Returns early on a stop.
void execute(const Plan& plan, Session& session, StateMemory& memory, Timing timing = {});

PreparedState describe_state(const StateRecord& record);

}  // namespace flipwatt::station
