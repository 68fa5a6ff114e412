#pragma once

#include <algorithm>
#include <vector>

#include "core/clock.h"

namespace flipwatt::simulator {

/// Power on top of the drive's idle power. Pulses that overlap add up; sleep is a negative one.
struct Pulse {
  HostTime from, to;
  Watts power;
};

/// What the parts of a drive draw, in no particular order. A pulse may lie in the future.
class PowerDraw {
 public:
  void add(HostTime from, HostTime to, Watts power) {
    if (to <= from) return;
    pulses_.push_back({from, to, power});
    total_ += power * (to - from);
    if (keeps_history_) history_.push_back(pulses_.back());
  }
  const std::vector<Pulse>& pulses() const { return pulses_; }
  /// Of all pulses so far, also those that lie in the future.
  Joules total() const { return total_; }
  void forget_before(HostTime time) {
    std::erase_if(pulses_, [time](const Pulse& pulse) { return pulse.to <= time; });
  }

  void keep_history() { keeps_history_ = true; }
  /// Needs `keep_history`.
  Joules energy(HostInterval interval) const {
    Joules sum;
    for (const Pulse& pulse : history_) {
      const Duration overlap = std::min(pulse.to, interval.to) - std::max(pulse.from, interval.from);
      sum += pulse.power * std::max(overlap, Duration{});
    }
    return sum;
  }

 private:
  std::vector<Pulse> pulses_, history_;
  Joules total_;
  bool keeps_history_ = false;
};

}  // namespace flipwatt::simulator
