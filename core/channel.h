#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace flipwatt {

enum class Unit { kVolt, kAmpere, kWatt, kLogic };

/// "V", "A", "W" or "logic".
constexpr std::string_view symbol(Unit unit) {
  return unit == Unit::kVolt ? "V" : unit == Unit::kAmpere ? "A" : unit == Unit::kWatt ? "W" : "logic";
}

/// The lowest and highest value that a converter can give. A sample at either may be clipped.
struct Range {
  double low = 0, high = 0;
  bool operator==(const Range&) const = default;
};

/// One input of an instrument. Samples are floats in `unit`; a logic line gives 0 or 1.
struct Channel {
  std::string name;
  Unit unit = Unit::kVolt;
  std::optional<Range> range;
  std::optional<double> step;  ///< Between neighbouring converter codes.
};

}  // namespace flipwatt
