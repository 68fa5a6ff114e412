// A calibration, and the file that holds it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/channel.h"
#include "core/json_fwd.h"
#include "core/units.h"

namespace flipwatt {
class Setting;
}

namespace flipwatt::calibration {

/// In the channel's unit, but for `applied`, which is in that of `ChannelCalibration::measures`.
struct CalibrationPoint {
  double applied = 0;
  double reading = 0;
  double residual = 0;  ///< The reading less the fitted line.
};

/// reading = gain × nominal reading + offset, for one channel on one range.
struct ChannelCalibration {
  std::string channel, minus_channel;
  std::optional<Range> range;
  Unit measures = Unit::kAmpere;  ///< A rail's current, power or voltage.
  double nominal_scale = 1;       ///< The reading for one ampere, watt or volt, by the circuit's values.
  double gain = 1, offset = 0;
  /// The fit's error is that of the line's height at the mean reading, and, independently, that of its slope.
  double centre = 0, centre_u95 = 0, gain_u95 = 0;
  double reference_tolerance = 0;  ///< Of the known loads, as a share.
  bool reference_assumed = true;
  std::string created_utc;
  std::vector<CalibrationPoint> points;
};

struct Calibration {
  std::string instrument, serial;  ///< Empty when it was made from files.
  std::vector<ChannelCalibration> channels;
};

/// Throws InputError.
Calibration read_calibration(const Setting& file);
void to_json(Json& json, const Calibration& calibration);

}  // namespace flipwatt::calibration
