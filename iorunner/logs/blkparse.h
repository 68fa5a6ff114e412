// blkparse's default text output.
#pragma once

#include <vector>

#include "core/text/line_reader.h"
#include "iorunner/logs/operation.h"

namespace flipwatt::iorunner {

struct BlockEvent {
  std::string_view device;  ///< Such as "8,16"; valid until the next event.
  Duration time{};
  char action = 0;  ///< 'Q' queued, 'D' sent to the driver, 'R' put back from there, 'C' completed.
  Operation operation = Operation::kOther;
  std::uint64_t offset = 0, size = 0;  ///< In bytes; 0 for a flush.
  bool failed = false;                 ///< A completion with an error.
};

/// Whether a file that starts with these lines is blkparse's output.
bool is_blkparse(std::span<const std::string_view> first_lines);

/// Streams the Q, D, R and C events. Other events, messages and the summary are passed over.
class BlkparseReader {
 public:
  explicit BlkparseReader(text::LineReader lines) : lines_(std::move(lines)) {}

  /// Nothing at the end. A damaged event throws InputError, but for a last line that is cut off.
  std::optional<BlockEvent> next();
  const text::LineReader& lines() const { return lines_; }

 private:
  text::LineReader lines_;
  std::vector<std::string_view> cells_;
};

}  // namespace flipwatt::iorunner
