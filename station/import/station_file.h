// The file that describes a station's measuring side; see docs/station-file.md.
#pragma once

#include <functional>
#include <span>
#include <stop_token>
#include <string_view>

#include "calibration/circuit.h"
#include "core/file.h"
#include "sync/alignment.h"

namespace flipwatt::station {

/// A further instrument that has some of the drive's rails.
struct RailInstrument {
  std::string daq;
  std::optional<double> rate;
};

/// A further meter, whose figures stand beside the drive's.
struct MeterSettings {
  std::string name, daq;
  std::optional<double> rate;
  std::optional<calibration::Circuit> circuit;
  bool in_total = false;
};

/// The measuring side of a station, from flags or a station file.
struct PowerSettings {
  std::string daq;  ///< "none", "sim" or a source's name. Empty is "sim" on a simulated drive, and refused elsewhere.
  std::optional<double> rate;
  std::optional<calibration::Circuit> circuit;
  sync::Method sync = sync::Method::kAuto;
  std::string marker, marker_channel;
  /// The circuit names their channels with `channel_prefix`, counting `daq` as the first instrument.
  std::vector<RailInstrument> rail_instruments;
  std::vector<MeterSettings> meters;
  std::optional<Path> station_file;
  /// Is given a "pipe:" source's command before that starts, and may refuse it with InputError.
  std::function<void(const std::string& command)> approve_program;
  std::string layout;    ///< As in daq::SourceRequest, for `daq`.
  std::stop_token stop;  ///< Ends the wait for an instrument that is being opened.
};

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
