#pragma once

#include <memory>

#include "records/recording.h"

namespace flipwatt::power {

/// The recording of a meter that may repeat itself, with a reading interval no shorter than its values changed at.
/// Any other recording is returned as it is.
std::unique_ptr<Recording> with_seen_pace(std::unique_ptr<Recording> recording);

}  // namespace flipwatt::power
