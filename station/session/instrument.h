#pragma once

#include <functional>

#include "calibration/circuit.h"
#include "core/file.h"
#include "daq/source.h"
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
  /// The circuit names their channels with `daq::channel_prefix`, counting `daq` as the first instrument.
  std::vector<RailInstrument> rail_instruments;
  std::vector<MeterSettings> meters;
  std::optional<Path> station_file;
  /// Is given a "pipe:" source's command before that starts, and may refuse it with InputError.
  std::function<void(const std::string& command)> approve_program;
};

/// The drive under test, as far as an instrument needs to know of it.
struct MeasuredDrive {
  std::optional<std::string> path;  ///< The drive, or a place on it.
  std::optional<Path> controller;
};

struct Instrument {
  std::unique_ptr<daq::Source> source;
  calibration::Circuit circuit;  ///< Fitted to its channels.
  Warnings warnings;             ///< The source's, and those about the circuit.
};

/// The commands of all "pipe:" programs in the settings.
std::vector<std::string> programs_of(const PowerSettings& power);

/// The drive's real instruments as one source, without its further meters. Both throw InputError.
std::unique_ptr<daq::Source> open_source(const PowerSettings& power, const MeasuredDrive& drive = {},
                                         bool wants_own_marker = false);
Instrument open_instrument(const PowerSettings& power, const MeasuredDrive& drive = {}, bool wants_own_marker = false);

/// Fills in the rails and channels that go without saying, and refuses a circuit or calibration that is not for this
/// stream.
calibration::Circuit fit_circuit(const calibration::Circuit& circuit, const daq::StreamInfo& info);
/// About values of a fitted circuit that have no effect, and those that the instrument only assumes.
Warnings circuit_warnings(const calibration::Circuit& fitted, const daq::StreamInfo& info);

}  // namespace flipwatt::station
