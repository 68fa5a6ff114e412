#pragma once

#include "iorunner/controls/drive_access.h"

namespace flipwatt::iorunner {

/// Asks the drive and /sys. The power state may be one of sleep. Never throws: `missing` says what could not be read.
DriveDescription describe_drive(const DriveAccess& drive);

/// The state in which the drive does IO. A sleeping drive reports the state that it sleeps in, so it is woken first.
/// Throws MeasurementError.
unsigned working_power_state(const DriveAccess& drive);

/// The numbers of the states that do IO.
std::vector<unsigned> working_states(const std::vector<PowerState>& states);

}  // namespace flipwatt::iorunner
