// A meter that averages, or a capacitor, turns a step in power into a slope. The slope's length is their window.
#pragma once

#include <optional>

#include "power/power_trace.h"

namespace flipwatt::power {

struct Slope {
  Duration middle{};  ///< Where power is halfway.
  Duration length{};  ///< Twice the time from a quarter to three quarters of the way: all of a straight slope.
  Duration bin{};     ///< How finely it was seen.
};

/// The slope on which `time` lies, if power goes from one steady level to another within `reach` of it. Nothing for a
/// step that takes no more than two readings, or for power that is too rough to show a slope.
std::optional<Slope> find_slope(const PowerTrace& trace, Duration time, Duration reach);

}  // namespace flipwatt::power
