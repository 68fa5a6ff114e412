#pragma once

#include "simulator/drive_spec.h"

namespace flipwatt::simulator {

/// A drive's temperature, and whether it throttles.
class Heat {
 public:
  /// Starts at the temperature that `resting_power` holds it at.
  Heat(const HeatSpec& spec, Watts resting_power);

  /// The drive has drawn `power` on average for `time`.
  void advance(Duration time, Watts power);

  double temperature_k() const { return temperature_k_; }
  /// The highest temperature since the last call.
  double take_highest_k();
  Effort effort() const { return is_throttled_ ? spec_.throttle->effort : Effort{}; }
  bool is_throttled() const { return is_throttled_; }
  std::uint64_t throttle_count() const { return throttle_count_; }
  Duration throttled_time() const { return throttled_time_; }

 private:
  double settled_k(Watts power) const { return spec_.ambient_k + spec_.kelvins_per_watt * power.value; }

  HeatSpec spec_;
  double temperature_k_, highest_k_;
  bool is_throttled_ = false;
  std::uint64_t throttle_count_ = 0;
  Duration throttled_time_{};
};

}  // namespace flipwatt::simulator
