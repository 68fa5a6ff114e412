// Sensors that are logged in turn with nothing to name them, which would pass for one signal.
#pragma once

#include "formats/table/columns.h"

namespace flipwatt::formats {

/// How many sensors a column seems to hold: its rows come in rounds of that many at one time, and two places in the
/// round never share a level. `times` has the seconds of each row, or NaN.
std::optional<std::size_t> count_unnamed_sensors(const TableColumn& column, std::span<const double> times);

}  // namespace flipwatt::formats
