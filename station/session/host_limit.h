#pragma once

#include "core/warning.h"
#include "iorunner/target.h"
#include "station/plan/planned_run.h"

namespace flipwatt::station {

/// Whether a run issues its IOs as fast as they complete. Only then does the host's load say anything.
bool is_unpaced(const PlannedRun& run);

/// `host_limited`, when the host and not the drive set the pace of a run.
Warnings host_limit_warnings(const PlannedRun& run, const iorunner::RunOutcome& outcome);

}  // namespace flipwatt::station
