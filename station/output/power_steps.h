#pragma once

#include <functional>

#include "power/power_trace.h"

namespace flipwatt::station {

struct PowerStep {
  Seconds start{}, length{};  ///< In the recording.
  power::WindowPower power;
};

/// Visits steps that follow one another over the whole recording, so that their energies add up to its energy. They
/// are `resolution` long, or one sample if that is longer. A stretch without samples is one step, however long.
void for_each_power_step(const power::PowerTrace& trace, Duration resolution,
                         const std::function<void(const PowerStep&)>& visit);

}  // namespace flipwatt::station
