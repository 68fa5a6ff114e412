// IO logs that other programs wrote.
#pragma once

#include <optional>
#include <span>

#include "core/file.h"
#include "core/warning.h"
#include "iorunner/io.h"

namespace flipwatt::iorunner {

/// Settles what a log leaves open.
struct LogOptions {
  std::string device;  ///< Of several in one log, such as "8,16".
  std::optional<char> decimal_mark;
};

struct ImportedLog {
  std::string format;  ///< "csv", "fio" or "blkparse".
  IoLog log;
  Duration resolution{};  ///< How far a time may be off.
  bool simulated = false;
  Warnings warnings;
};

/// Reads and merges logs of one format and one clock, such as those of fio's jobs. Throws InputError.
ImportedLog read_io_logs(std::span<const Path> paths, const LogOptions& options = {});

/// For the readers of single formats: `count` requests of a `kind`, such as "trims", are not in the log.
Warning left_out_warning(const std::string& origin, std::size_t count, std::string_view kind);

}  // namespace flipwatt::iorunner
