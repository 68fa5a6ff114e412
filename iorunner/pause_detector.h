#pragma once

#include <mutex>
#include <optional>
#include <thread>

#include "core/clock.h"

namespace flipwatt::iorunner {

/// Notices when the whole process does not run: it was stopped (Ctrl-Z), its container was frozen, or the host was
/// suspended. An IO in flight would then be charged with the pause. A thread of its own reads the clock often, and a
/// pause shows as a gap between two readings.
class PauseDetector {
 public:
  /// A busy host keeps a waking thread from a core for less than this.
  static constexpr Duration kShortestPause = std::chrono::milliseconds(250);

  struct Pauses {
    Duration total{}, longest{};
    HostTime longest_from;  ///< The last moment at which the process is known to have run before it.
  };

  PauseDetector();
  /// Up to now. Any thread may ask.
  std::optional<Pauses> pauses();

 private:
  std::mutex mutex_;
  HostTime seen_;
  Duration seen_since_boot_;  ///< Unlike the host's monotonic clock, this one runs on while the host is suspended.
  std::optional<Pauses> pauses_;
  std::jthread thread_;
};

}  // namespace flipwatt::iorunner
