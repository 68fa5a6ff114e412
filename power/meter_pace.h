#pragma once

#include <memory>

#include "records/recording.h"

namespace flipwatt::power {

/// Rows that repeat are one reading. Returns the recording with a reading interval no shorter than its values changed
/// at, if it is of a live meter that may repeat itself or of a file that shows such a beat; any other as it is.
std::unique_ptr<Recording> with_seen_pace(std::unique_ptr<Recording> recording);

}  // namespace flipwatt::power
