#pragma once

#include <string>

#include "station/findings/trace_findings.h"

namespace flipwatt::station {

/// What `flipwatt trace` prints, but for the warnings.
std::string trace_text(const TraceFindings& trace);

}  // namespace flipwatt::station
