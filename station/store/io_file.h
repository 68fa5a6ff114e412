// An IO log on disk; docs/result-folder.md gives the format.
#pragma once

#include <span>
#include <string>

#include "core/file.h"
#include "records/io_log.h"
#include "station/store/block_file.h"

namespace flipwatt::station {

/// Writes a log as it grows. An IO reaches the file within about a second, so that a kill loses no more.
/// Failures throw MeasurementError.
class IoFileWriter : public IoLogSink {
 public:
  explicit IoFileWriter(const Path& path);
  void append(std::span<const IoRecord> records) override;
  /// Writes the IOs that are still in memory.
  void flush();

 private:
  BlockWriter file_;
  std::string payload_;
  std::size_t payload_size_ = 0, count_ = 0;  ///< Of the open block.
  IoRecord last_;                             ///< In that block.
  HostTime first_submit_, opened_;            ///< Of that block, on the log's clock and on the host's.
};

void write_io_file(const Path& path, const IoLogView& log);

/// Verifies the file, and gives a view that holds only a few blocks in memory. Of a file that was cut short it shows
/// the IOs in its whole blocks. Throws InputError, and so may the view.
IoLogView open_io_file(const Path& path);
/// The same as a copy in memory, for a log that is known to be short.
IoLog read_io_file(const Path& path);

}  // namespace flipwatt::station
