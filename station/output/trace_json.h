#pragma once

#include "core/json_fwd.h"
#include "station/findings/trace_findings.h"

namespace flipwatt::station {

/// What `flipwatt trace --json` prints; docs/traces.md gives the keys.
Json trace_json(const TraceFindings& trace);

}  // namespace flipwatt::station
