#pragma once

#include "formats/traces/replay.h"
#include "formats/traces/suites.h"
#include "station/plan/planned_run.h"

namespace flipwatt::station {

/// One run that replays a trace, which `replay` was loaded from. Says in `warnings` what it could not keep as it was.
PlannedRun plan_replay(const formats::Trace& trace, formats::Replay replay, const formats::ReplayTiming& timing,
                       const TargetInfo& target, Warnings& warnings);

/// A warning when a user's trace does not stress what the suite that it was added to does.
Warnings check_membership(const formats::Trace& trace, formats::Suite suite);

}  // namespace flipwatt::station
