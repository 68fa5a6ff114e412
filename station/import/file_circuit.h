// Which of a recording's columns make power.
#pragma once

#include <string>

#include "calibration/circuit.h"
#include "formats/recordings/recording_file.h"

namespace flipwatt::station {

struct FileCircuit {
  calibration::Circuit circuit;  ///< With every channel named.
  std::string formula;           ///< Such as "'I' (current, inferred) × 'Vbus' (voltage, stated)".
};

/// Completes the user's circuit, which may be empty, from the roles of the file's columns. A column of unknown role is
/// used only if it is named, or is the only one. Throws InputError with the flag that settles what is open.
/// Call it before reading the file or copying its info(), since a shunt can settle a channel's unit.
FileCircuit fit_to_file(const calibration::Circuit& asked, formats::RecordingFile& file);

/// The formula of a fitted circuit without the columns' roles, for samples that are already stored.
std::string power_formula(const calibration::Circuit& fitted, const StreamInfo& info);

}  // namespace flipwatt::station
