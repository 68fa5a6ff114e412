#pragma once

#include "formats/logs/block_events.h"
#include "formats/traces/trace_builder.h"

namespace flipwatt::formats {

/// Makes requests of the kernel's block events, each with its response time where its completion is there.
void read_event_requests(BlockEventReader reader, TraceBuilder& builder);

}  // namespace flipwatt::formats
