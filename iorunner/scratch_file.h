// A file is flipwatt's own when each of its sectors carries the watermark of its inode. That rests on the content
// alone, so it survives a crash, and no name, attribute or timestamp can make a user's data pass for it.
#pragma once

#include "iorunner/open_target.h"
#include "iorunner/write_data.h"

namespace flipwatt::iorunner {

constexpr std::uint64_t kScratchBlock = 4096;  ///< A scratch file is a whole number of these.

Watermark scratch_watermark(int descriptor);

/// Reads the first `bytes` of a file, and ends at the first that are not flipwatt's.
bool holds_only_scratch(int descriptor, std::uint64_t bytes, const TargetRequest& request);

/// Writes a new, empty file in full. Throws MeasurementError after a failure or a stop.
void fill_scratch(int descriptor, std::uint64_t size, const TargetRequest& request);

}  // namespace flipwatt::iorunner
