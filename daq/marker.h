#pragma once

#include <memory>
#include <string>

#include "core/clock.h"
#include "records/stream.h"

namespace flipwatt::daq {

/// A line that the host drives and the instrument samples. It may reach the instrument inverted.
class Marker {
 public:
  virtual ~Marker() = default;
  /// Throws MeasurementError.
  virtual void set(bool level) = 0;
};

/// "serial:PATH", "gpio:CHIP:LINE" or "ftdi:…", as --marker spells it. The line starts low. Throws InputError.
std::unique_ptr<Marker> open_marker(const std::string& name);

}  // namespace flipwatt::daq
