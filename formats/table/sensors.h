// Guessing whether a table has rows of several sensors, in turn or in blocks.
#pragma once

#include "formats/table/sampled_columns.h"

namespace flipwatt::formats {

/// The first rows of each sensor, if a column says which of several, logged in turn, each row is from.
std::vector<SensorRows> sensors_in_turn(std::span<const SampledColumn> columns, std::span<const text::Row> rows);

/// The same where the time starts again with each sensor, which takes a pass over the file.
std::vector<SensorRows> sensors_in_blocks(std::span<const SampledColumn> columns, const TableLayout& layout,
                                          const Path& path);

/// Whether the time falls from row to row, but for a few steps.
bool is_newest_first(std::span<const SampledColumn> columns);

/// How many sensors without a name a column seems to hold: its rows come in rounds of that many at one time, and two
/// places in the round never share a level. `times` has the seconds of each row, or NaN.
std::optional<std::size_t> count_unnamed_sensors(const SampledColumn& column, std::span<const double> times);

}  // namespace flipwatt::formats
