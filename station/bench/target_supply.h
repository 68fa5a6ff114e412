// A PPK2 with power=on is the target's supply for as long as its port is open. So it is opened before the target is
// checked, and closed only after the target is flushed.
#pragma once

#include "station/bench/instrument.h"

namespace flipwatt::station {

/// Opens the instrument, which switches the target on, and waits for the target to appear. One that does not is left
/// to the target's own checks. Closing the returned source flushes the target first.
Instrument open_target_supply(const PowerSettings& power, const MeasuredDrive& drive, bool wants_own_marker);

}  // namespace flipwatt::station
