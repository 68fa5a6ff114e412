// IO records that other programs wrote; docs/fio.md gives the formats.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/file.h"
#include "core/warning.h"
#include "formats/logs/counted_run.h"
#include "records/io_log.h"

namespace flipwatt::formats {

/// Settles what a log leaves open.
struct LogOptions {
  std::string device;  ///< Of several in one log, such as "8,16".
  std::optional<char> decimal_mark;
  std::optional<std::uint64_t> io_size;  ///< For a log that has only bytes or only counts.
  std::optional<Duration> interval;      ///< Between iostat's reports.
  Path spill_folder;                     ///< For a log too long for memory. The folder for temporary files if empty.
  /// Told now and then how many single IOs have been read. It may throw to end the reading.
  std::function<void(std::size_t)> note_count = [](std::size_t) {};
};

/// Either single IOs in `log`, or counts in `runs`.
struct ImportedLog {
  std::string format;  ///< Such as "csv", "fio", "fio-bw", "fio-json" or "blkparse".
  IoLogView log;
  std::vector<CountedRun> runs;  ///< In the order in which they ran; each may have its own clock.
  Duration resolution{};         ///< How far a time may be off.
  bool simulated = false;
  Warnings warnings;
};

/// Reads and merges records of one kind and one clock, such as those of fio's jobs. Throws InputError.
ImportedLog read_io_logs(std::span<const Path> paths, const LogOptions& options = {});

/// Whether a file starts as a record of IOs does. False for a pipe, and for a file that cannot be read.
bool is_io_record(const Path& path);

/// Whether a log's clock counts from 1970. No other clock reaches the year 2001.
constexpr bool is_since_1970(HostTime time) { return time.time_since_epoch() > std::chrono::seconds(1'000'000'000); }

}  // namespace flipwatt::formats
