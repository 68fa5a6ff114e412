// A line's cells, and the values in them.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/units.h"

namespace flipwatt::text {

struct Dialect {
  char separator = ',';  ///< ' ' stands for any run of spaces and tabs.
  /// Where it is also the separator, every number has decimals and so fills two cells, which are joined again.
  char decimal_mark = '.';
};

/// The cells without the blanks and quotes around them. `cells` is reused to spare allocations.
void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);
/// The fast path for a row of plain numbers, which must end with '\n' before `end`. Stores those of the wanted columns
/// and returns the start of the next line; null for any other row, which split_cells must then read.
const char* scan_numbers(const char* at, const char* end, Dialect dialect, std::span<const std::uint8_t> is_wanted,
                         double* numbers);
/// A cell as UTF-8, with doubled quotes undone.
std::string cell_text(std::string_view cell);

/// Takes a sign, an exponent, and groups of three digits, as in 1,234.5 or 1 234,5. Never NaN or infinite.
std::optional<double> parse_number(std::string_view cell, char decimal_mark = '.');
/// The same with 19 digits, which a time since 1970 needs to keep its nanoseconds.
std::optional<long double> parse_long_number(std::string_view cell, char decimal_mark = '.');
/// A whole number of 0 or more, also when it is written as 4096.0 or 4.096e3.
std::optional<std::uint64_t> parse_whole(std::string_view cell, char decimal_mark = '.');
/// A number of units, each `unit` long, exact to the nanosecond. Nothing beyond 4e18 ns, so that two can be added.
std::optional<Duration> parse_time(std::string_view cell, Duration unit, char decimal_mark = '.');

/// The seconds of 2024-03-01T12:00:00.5+01:00 since 1970, or of 12:00:00.5 since midnight. A date that does not start
/// with its year is skipped, since 01/02/2024 could be either of two days. 20240301T120000Z is read too.
std::optional<long double> parse_clock_time(std::string_view cell);

/// Empty, or a way to say that there is no value: NaN, n/a, null, #DIV/0!, --- and the like.
bool is_missing(std::string_view cell);
/// 1 or -1 for a way to say that a value was over the range: inf, ∞, OL, Overload and the like. Otherwise 0.
int over_range_sign(std::string_view cell);

}  // namespace flipwatt::text
