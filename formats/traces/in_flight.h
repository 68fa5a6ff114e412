#pragma once

#include <functional>
#include <queue>
#include <vector>

#include "core/units.h"

namespace flipwatt::formats {

/// Follows how many requests a trace had in flight.
class InFlight {
 public:
  /// No drive holds more, so the rest are requests whose times are wrong.
  static constexpr std::size_t kMost = 65535;

  /// Takes requests in order of time. Returns the number in flight just after this one was issued, with itself.
  unsigned add(Duration time, Duration response_time) {
    while (!completions_.empty() && (completions_.top() <= time || completions_.size() == kMost)) completions_.pop();
    completions_.push(time + response_time);
    return static_cast<unsigned>(completions_.size());
  }

 private:
  std::priority_queue<Duration, std::vector<Duration>, std::greater<>> completions_;
};

}  // namespace flipwatt::formats
