#pragma once

#include <memory>
#include <string>

#include "core/clock.h"

namespace flipwatt::daq {

/// A line that the host drives and the instrument samples. It may reach the instrument inverted.
class Marker {
 public:
  virtual ~Marker() = default;
  /// Throws MeasurementError.
  virtual void set(bool level) = 0;
};

/// A change of the line, which happened between two readings of the clock.
struct Toggle {
  HostTime before, after;
  bool level = false;
};

/// "serial:PATH", "gpio:CHIP:LINE" or "ftdi:…", as --marker spells it. The line starts low. Throws InputError.
std::unique_ptr<Marker> open_marker(const std::string& name);

}  // namespace flipwatt::daq
