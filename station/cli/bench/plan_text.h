#pragma once

#include "station/cli/command.h"
#include "station/session/plan_job.h"

namespace flipwatt::cli {

/// Says on stderr how long the runs from number `first` on will take, and how much they will write.
void announce_plan(const station::PlanJob& job, std::size_t first);

/// For --dry-run: every IO as CSV, or with --json the runs and the estimate.
void print_plan(const station::PlanJob& job, const Context& context);

}  // namespace flipwatt::cli
