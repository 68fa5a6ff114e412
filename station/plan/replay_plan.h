#pragma once

#include "iorunner/traces/replay.h"
#include "iorunner/traces/suites.h"
#include "station/plan/planned_run.h"

namespace flipwatt::station {

/// One run that replays a trace, which `replay` was loaded from. Says in `warnings` what it could not keep as it was.
PlannedRun plan_replay(const iorunner::Trace& trace, iorunner::Replay replay, const iorunner::ReplayTiming& timing,
                       const iorunner::TargetInfo& target, Warnings& warnings);

/// A warning when a user's trace does not stress what the suite that it was added to does.
Warnings check_membership(const iorunner::Trace& trace, iorunner::Suite suite);

}  // namespace flipwatt::station
