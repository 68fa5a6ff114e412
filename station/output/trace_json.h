#pragma once

#include "core/json_fwd.h"
#include "iorunner/traces/profile.h"

namespace flipwatt::station {

/// What `flipwatt trace --json` prints; docs/traces.md gives the keys.
Json trace_json(const iorunner::Trace& trace, const iorunner::TraceProfile& profile);

/// {flushes, discards, zero_length, out_of_order}
Json skipped_json(const iorunner::TraceInfo& info);

}  // namespace flipwatt::station
