#pragma once

#include <set>

#include "station/plan/step.h"

namespace flipwatt::station {

/// Takes `runs`, which are `most` rounds of equally many, a round at a time until the experiments that are `watched`
/// are steady by the rule of records/end_rule.h. Warns if they never are.
std::vector<PlanStep> rounds_until_steady(const std::vector<PlannedRun>& runs, unsigned most,
                                          const std::set<unsigned>& watched);

}  // namespace flipwatt::station
