#pragma once

#include "station/cli/command.h"
#include "station/plan/plan_cost.h"

namespace flipwatt::cli {

/// Says on stderr how long the runs from number `first` on will take, and how much they will write.
void announce_plan(const station::Plan& plan, std::size_t first, const station::PlanSetting& setting, bool sampled);

/// For --dry-run: every IO as CSV, or with --json the runs and the estimate.
void print_plan(const station::Plan& plan, const station::PlanSetting& setting, bool sampled, const Context& context);

}  // namespace flipwatt::cli
