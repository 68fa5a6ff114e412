// Whether a station can be trusted: it measures a resistor in the drive's place, whose power is V²/R.
#pragma once

#include <memory>

#include "calibration/circuit.h"
#include "core/warning.h"
#include "records/recording.h"

namespace flipwatt::station {

struct KnownResistor {
  std::optional<Ohms> ohms;  ///< Absent for nothing connected, which checks the zero.
  double tolerance = 0.01;
  Volts across;  ///< As a multimeter reads it.
};

struct ResistorCheck {
  Estimate<Watts> expected, measured;
  std::vector<std::string> faults;  ///< Each is a sentence with its remedy. Without any, the station passes.
  Warnings warnings;                ///< Those that do not fail it.
};

/// Puts a live recording through the same analysis and uncertainty budget as a run's. Throws MeasurementError when
/// it has no samples.
ResistorCheck check_with_resistor(std::unique_ptr<Recording> delivered, const calibration::Circuit& circuit,
                                  const KnownResistor& resistor);

}  // namespace flipwatt::station
