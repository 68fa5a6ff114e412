// A live run is placed by the coded reads around it. A read draws its power while the host waits for it, which a
// cached write may not, so the run's own log only refines the line.
#pragma once

#include <optional>

#include "power/power_trace.h"
#include "sync/evidence.h"

namespace flipwatt::sync::signature {

/// A `hint` says where to look, and does not enter the result.
std::optional<Alignment> align_by_sync_reads(const power::PowerTrace& power, const Activity& activity,
                                             const Evidence& evidence, const std::optional<Alignment>& hint);

}  // namespace flipwatt::sync::signature
