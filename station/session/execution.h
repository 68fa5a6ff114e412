#pragma once

#include "station/plan/plan.h"
#include "station/plan/state_record.h"
#include "station/session/session.h"

namespace flipwatt::station {

/// Measures the runs that the session's result lacks, with the preparations and resets that they need, and adds the
/// summary. Returns early on a stop.
void execute(const Plan& plan, Session& session, StateMemory& memory);

PreparedState describe_state(const StateRecord& record);

/// Throws InputError, naming the difference, unless the two set-ups are the same below these keys of their JSON.
/// Going on with another plan or bench would put unlike runs in one result.
void check_same_setup(const ResultSetup& stored, ResultSetup present, std::initializer_list<std::string_view> keys,
                      const Path& folder);

}  // namespace flipwatt::station
