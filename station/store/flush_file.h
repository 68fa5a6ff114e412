// A run's flushes and discards on disk, which only a replay reads.
#pragma once

#include <functional>
#include <optional>

#include "station/store/io_file.h"

namespace flipwatt::station {

/// Makes the file with the first record. Failures throw MeasurementError.
class FlushFileWriter {
 public:
  explicit FlushFileWriter(const Path& run_folder);
  void add(IoRecord flush_or_discard);
  void flush();

 private:
  Path path_;
  std::optional<IoFileWriter> file_;
};

/// Gives the IOs of `log` and the flushes and discards of its run, in order of submission. Throws InputError.
void for_each_request(const IoLogView& log, const Path& run_folder, const std::function<void(const IoRecord&)>& take);

}  // namespace flipwatt::station
