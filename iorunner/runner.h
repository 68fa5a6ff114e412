#pragma once

#include "iorunner/engine.h"

namespace flipwatt::iorunner {

/// Gives each worker a thread and an engine, starts them together, and merges their logs as they grow.
/// If the control's sink throws, the run ends and the exception is passed on.
RunOutcome run_workload(const Endpoint& endpoint, const Workload& workload, RunControl& control);

/// Throws InputError where the kernel forbids io_uring, which a queue depth above 1 needs.
void check_queues_allowed();

}  // namespace flipwatt::iorunner
