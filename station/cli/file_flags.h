#pragma once

#include "daq/files/recording_file.h"
#include "station/cli/options.h"

namespace flipwatt::cli {

/// --rate, --time-column, --time-unit, --unit, --decimal and --full-scale, which fill `file`.
void describe_file_flags(Options& options, daq::FileOptions& file);

}  // namespace flipwatt::cli
