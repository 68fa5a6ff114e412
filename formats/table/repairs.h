// Faults of loggers that show only in the values.
#pragma once

#include <span>

#include "core/channel.h"

namespace flipwatt::formats {

/// For how many rows a value holds, in a channel that is logged only in every so many; 0 for any other channel.
std::size_t rows_to_hold(std::span<const float> first_values, Unit unit, std::size_t channel_count);

}  // namespace flipwatt::formats
