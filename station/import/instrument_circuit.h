#pragma once

#include "calibration/circuit.h"
#include "core/warning.h"
#include "records/stream.h"

namespace flipwatt::station {

/// Fills in the rails and channels that go without saying, and refuses a circuit or calibration that is not for this
/// stream.
calibration::Circuit fit_circuit(const calibration::Circuit& circuit, const StreamInfo& info);
/// About values of a fitted circuit that have no effect, and those that the instrument only assumes.
Warnings circuit_warnings(const calibration::Circuit& fitted, const StreamInfo& info);

}  // namespace flipwatt::station
