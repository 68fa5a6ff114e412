#pragma once

#include "daq/files/recording_file.h"
#include "station/cli/options.h"

namespace flipwatt::cli {

/// The flags that settle what a recording leaves open, which fill `file`.
void describe_file_flags(Options& options, daq::FileOptions& file);

}  // namespace flipwatt::cli
