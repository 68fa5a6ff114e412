#pragma once

#include "records/recording.h"
#include "sync/attempt.h"
#include "sync/evidence.h"

namespace flipwatt::sync {

/// Finds the host's toggles among the edges of the marker channel, in either polarity, and counts those that have no
/// partner. The bound holds throughout `run`.
Attempt align_by_marker(const Recording& recording, const Evidence& evidence, HostInterval run);

}  // namespace flipwatt::sync
