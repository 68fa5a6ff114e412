#pragma once

#include "core/warning.h"
#include "station/plan/planned_run.h"

namespace flipwatt::station {

/// `fell_behind`, when a run of that length did not keep to its rate or to its trace's times.
Warnings lateness_warnings(const Lateness& late, Duration length, const PlannedRun& run, unsigned queue_depth);

}  // namespace flipwatt::station
