#pragma once

#include "station/cli/options.h"
#include "station/session/acquisition.h"

namespace flipwatt::cli {

/// Adds --idle-watch and --tail-limit, which fill in `timing`.
void describe_timing_flags(Options& options, station::Timing& timing);

}  // namespace flipwatt::cli
