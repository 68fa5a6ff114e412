#pragma once

#include "sync/attempt.h"
#include "sync/evidence.h"
#include "sync/power_trace.h"

namespace flipwatt::sync {

/// Finds the IOs in the drive's own power; docs/sync.md explains how. A `hint`, from timestamps, says where to look
/// first and does not enter the result.
Attempt align_by_signature(const PowerTrace& power, const Activity& activity, const Evidence& evidence,
                           const std::optional<Alignment>& hint);

}  // namespace flipwatt::sync
