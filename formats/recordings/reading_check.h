// The one check of a meter's readings, for files and for live instruments alike.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "core/channel.h"
#include "core/warning.h"

namespace flipwatt::formats {

/// SCPI instruments write 9.91e37 for no value, which becomes NaN, and ±9.9e37 for one over the range: ±infinity.
double without_scpi_marks(double value);

/// Turns into gaps, as NaN, the values of one channel that cannot be readings:
///  - placeholders for a failed read, such as -1 or -999. Noise around zero stays, since it has other negative values;
///  - the power of a counter that wrapped, and a register that reads all ones, such as 65535;
///  - a lone reading far above all others and above what a drive takes.
/// A value is judged by those that come with it and by the latest before it. A live reading has no successor yet, so
/// the very first jump to over ten times the peak, and over what a drive takes, loses one reading.
/// Volts are taken to be a rail's. A shunt's or an amplifier's may well be -1, so give those no check.
class ReadingCheck {
 public:
  /// The values times `factor` are in `unit`. Where it is known, give them as the meter does, since -1 mW is a
  /// placeholder and -0.001 W is not.
  explicit ReadingCheck(Unit unit, double factor = 1) : unit_(unit), factor_(factor) {}

  void check(std::span<float> values);
  float checked(float value);
  /// Of all values so far. `origin` is the file or the instrument.
  Warnings warnings(const std::string& origin, const std::string& channel) const;

 private:
  void remove_invalid(std::span<float> values);

  Unit unit_;
  double factor_;
  std::vector<float> latest_;  ///< As they came, and with those that are being checked.
  float sustained_ = 0;        ///< The highest level that two readings in a row have reached.
  bool is_signed_ = false;     ///< It has shown negative values that are readings.
  std::uint64_t count_ = 0;
  float first_ = 0;
};

}  // namespace flipwatt::formats
