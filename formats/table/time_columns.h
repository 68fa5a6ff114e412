// Guessing which columns of anyone's table give the time, and in what unit.
#pragma once

#include "formats/table/sampled_columns.h"

namespace flipwatt::formats {

/// Gives the layout its time and calendar, and settles the roles of the columns that could be the time. Throws
/// InputError, naming the flag that settles what is open.
void guess_time(TableLayout& layout, std::vector<SampledColumn>& columns, std::span<const text::Row> rows,
                const FileOptions& options, const std::string& origin, Warnings& warnings);

/// The factor to seconds that makes this a time between two moments since 1970; by default 2001 and 2096.
std::optional<double> factor_since_1970(double time, double from = 1e9, double to = 4e9);
/// The time in one column of numbers, which counts from a date if its first number is large enough for that.
TimeColumns numeric_time(TimePart column, double first);
/// Such as "ms" for 0.001; empty for a factor without a name.
std::string time_unit_name(double factor);

}  // namespace flipwatt::formats
