#pragma once

#include "formats/recordings/recording_file.h"
#include "station/cli/options.h"

namespace flipwatt::cli {

/// The flags that settle what a recording leaves open, which fill `file`.
void describe_file_flags(Options& options, formats::FileOptions& file);

}  // namespace flipwatt::cli
