#pragma once

#include <sys/types.h>

#include <vector>

#include "core/clock.h"
#include "core/file.h"

namespace flipwatt::daq {

bool is_fifo(const std::string& path);

/// Lines as they come from "-" (standard input), a FIFO, or a program with its arguments, which no shell sees.
class LineFeed {
 public:
  /// Throws InputError.
  explicit LineFeed(const std::string& name);
  LineFeed(const LineFeed&) = delete;
  LineFeed& operator=(const LineFeed&) = delete;
  ~LineFeed();

  /// Such as "the program read.py".
  const std::string& title() const { return title_; }
  /// The whole lines that have come, valid until the next call. Throws MeasurementError at the end of the text.
  const std::vector<std::string_view>& read(Duration timeout);

 private:
  void start_program(const std::string& command);
  /// How the program ended, if it does so in time.
  std::optional<int> await_program(Duration timeout);
  [[noreturn]] void report_end();

  std::string title_;
  FileDescriptor input_;
  pid_t program_ = 0;
  std::string text_;
  std::size_t taken_ = 0;
  std::vector<std::string_view> lines_;
};

}  // namespace flipwatt::daq
