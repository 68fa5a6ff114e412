#pragma once

#include "daq/source.h"
#include "station/import/instrument_circuit.h"
#include "station/import/station_file.h"

namespace flipwatt::station {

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

}  // namespace flipwatt::station
