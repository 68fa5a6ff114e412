// The file that describes a station's measuring side; see docs/station-file.md.
#pragma once

#include <string_view>

#include "core/file.h"
#include "station/session/instrument.h"

namespace flipwatt::station {

/// Also loads the calibration that it names, unless `calibration` names another. Throws InputError.
PowerSettings load_station_file(const Path& path, const std::optional<Path>& calibration = {});
calibration::Calibration load_calibration(const Path& path);

/// Refuses, with InputError, a name that is unfit or taken, a source that is none, and one meter too many.
void add_meter(std::vector<MeterSettings>& meters, MeterSettings meter);

/// 1%, ±1% or 0.01, as the user's word. Throws InputError.
calibration::Tolerance parse_share_tolerance(const std::string& text);

/// A value of a rail, which has one meaning as a flag and as a key of the file.
struct RailField {
  std::string_view key, value_name, help;
  void (*set)(calibration::Rail& rail, const std::string& text);  ///< Throws InputError.
};

std::span<const RailField> rail_fields();

}  // namespace flipwatt::station
