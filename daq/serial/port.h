// Meters that appear as a serial port.
#pragma once

#include <string>

#include "core/clock.h"
#include "core/file.h"

namespace flipwatt::daq::serial {

/// A raw port, locked against other programs that honour `flock`. Once it is open, failures throw MeasurementError.
class Port {
 public:
  /// `meter` is for messages. Throws InputError.
  Port(std::string path, std::string_view meter);

  const std::string& path() const { return path_; }
  /// Such as "the PPK2 at /dev/ttyACM0".
  const std::string& title() const { return title_; }

  void write(std::string_view bytes) const;
  /// Appends what has come, or what comes first within the timeout. Returns whether there was anything.
  bool read(std::string& bytes, Duration timeout) const;
  /// Drops what a meter still sends after it was told to stop. Throws InputError if that never ends.
  void drain() const;

 private:
  [[noreturn]] void report_loss() const;

  std::string path_, title_;
  FileDescriptor file_;
};

}  // namespace flipwatt::daq::serial
