#include "simulator/heat.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace flipwatt::simulator {

Heat::Heat(const HeatSpec& spec, Watts resting_power)
    : spec_(spec), temperature_k_(settled_k(resting_power)), highest_k_(temperature_k_) {}

void Heat::advance(Duration time, Watts power) {
  const double left = std::exp(-to_seconds(time) / to_seconds(spec_.time_constant));
  temperature_k_ = std::lerp(settled_k(power), temperature_k_, left);
  highest_k_ = std::max(highest_k_, temperature_k_);
  if (is_throttled_) {
    throttled_time_ += time;
    is_throttled_ = temperature_k_ > spec_.throttle->until_k;
  } else if (spec_.throttle && temperature_k_ > spec_.throttle->above_k) {
    is_throttled_ = true;
    ++throttle_count_;
  }
}

double Heat::take_highest_k() { return std::exchange(highest_k_, temperature_k_); }

}  // namespace flipwatt::simulator
