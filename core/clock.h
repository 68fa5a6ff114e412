#pragma once

#include <stop_token>
#include <string>

#include "core/units.h"

namespace flipwatt {

/// A reading of the host's monotonic clock, or of the clock that stands for it: the simulator's, an imported log's.
using HostTime = std::chrono::time_point<std::chrono::steady_clock, Duration>;

struct HostInterval {
  HostTime from, to;
  Duration length() const { return to - from; }
};

/// A stretch of a recording, in the instrument's time from the start of its first sample.
struct Window {
  Duration from{}, to{};
  Duration length() const { return to - from; }
};

/// Everything that waits does so through a clock, so that a simulated bench can run in virtual time.
class Clock {
 public:
  virtual ~Clock() = default;
  virtual HostTime now() const = 0;
  /// May oversleep as the scheduler does. Returns early on a stop.
  virtual void sleep_until(HostTime time, const std::stop_token& stop) = 0;
  void sleep_for(Duration time, const std::stop_token& stop = {}) { sleep_until(now() + time, stop); }
};

/// CLOCK_MONOTONIC.
Clock& host_clock();

/// Such as 2026-03-01T12:00:00.000000Z.
std::string utc_now();

}  // namespace flipwatt
