#pragma once

#include <vector>

#include "records/recording.h"

namespace flipwatt::sync {

/// An arrival, in seconds.
struct Delay {
  SampleIndex end = 0;
  double at = 0;    ///< The end of the packet, on the instrument's clock.
  double late = 0;  ///< The host's time since the first arrival, less `at`: the delay, but for a constant.
};

/// With rising `end`.
std::vector<Delay> delays_of(const Recording& recording);

}  // namespace flipwatt::sync
