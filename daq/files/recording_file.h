#pragma once

#include "core/file.h"
#include "core/warning.h"
#include "daq/stream.h"

namespace flipwatt::daq {

/// Settles what a file leaves open.
struct FileOptions {
  std::optional<double> rate;
};

/// Streams a recording of any known format into the sink, and returns what it had to mend. Throws InputError.
Warnings read_recording_file(const Path& path, const FileOptions& options, SampleSink& sink);

}  // namespace flipwatt::daq
