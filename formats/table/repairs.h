// Faults of loggers that show only in the values.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "core/channel.h"
#include "core/warning.h"

namespace flipwatt::formats {

/// Turns into gaps what a logger wrote for want of a reading: -1 or -999, and the one absurd power of a counter that
/// wrapped. Noise around zero stays, since it reaches its negative values without a break.
class PlaceholderFilter {
 public:
  /// The values are in units of `factor`.
  PlaceholderFilter(Unit unit, double factor) : unit_(unit), factor_(factor) {}

  void remove(std::span<float> values);
  Warnings warnings(const std::string& origin, const std::string& channel) const;

 private:
  Unit unit_;
  double factor_;
  bool is_signed_ = false;  ///< It has shown negative values that are readings.
  std::uint64_t count_ = 0;
  float first_ = 0;
};

/// For how many rows a value holds, in a channel that is logged only in every so many; 0 for any other channel.
std::size_t rows_to_hold(std::span<const float> first_values, Unit unit, std::size_t channel_count);

}  // namespace flipwatt::formats
