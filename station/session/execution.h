#pragma once

#include "station/plan/plan.h"
#include "station/session/session.h"
#include "station/session/state_record.h"

namespace flipwatt::station {

class UserCommand;

/// Takes the steps that the session's result lacks, and adds the summary. The plan gives the pause of `timing`, and
/// `command` serves its command steps. Returns false when it ended early: on a stop, or since the command failed.
bool execute(const Plan& plan, Session& session, StateMemory& memory, Timing timing = {},
             UserCommand* command = nullptr);

PreparedState describe_state(const StateRecord& record);

}  // namespace flipwatt::station
