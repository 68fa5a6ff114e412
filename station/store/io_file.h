// An IO log on disk; docs/result-folder.md gives the format.
#pragma once

#include <span>

#include "core/file.h"
#include "iorunner/io.h"

namespace flipwatt::station {

void write_io_file(const Path& path, std::span<const iorunner::IoRecord> log);
/// Of a file that was cut short, the IOs in its whole blocks. Throws InputError.
iorunner::IoLog read_io_file(const Path& path);

}  // namespace flipwatt::station
