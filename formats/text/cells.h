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
  /// A time that a terminal or a logging library put before each line, and which becomes the first cell.
  enum class Stamp {
    kNone,
    kSetOff,           ///< "10:20:30.100 -> ", "[12.5] " or "2025-03-14 10:20:30 ".
    kWithCommaMillis,  ///< "2025-03-14 10:20:30,045,", whose first comma parts no cells.
  };

  char separator = ',';  ///< ' ' stands for any run of spaces and tabs.
  char decimal_mark = '.';
  bool splits_numbers = false;  ///< The comma is both, so a number with decimals fills two cells, which are joined.
  bool names_values = false;    ///< "Current_mA:12" and "U = 5.0 V" give two cells each, whatever stands between them.
  Stamp stamp = Stamp::kNone;

  /// Whether the separator alone gives the cells.
  bool is_plain() const { return !splits_numbers && !names_values && stamp == Stamp::kNone; }
};

/// What scan_numbers expects of a cell.
struct CellScan {
  enum Kind { kAnything, kNumber, kText } kind = kAnything;
  bool may_be_empty = false;  ///< Then the number is NaN.
  std::string text;           ///< The one text that will do.
};

/// The cells without the blanks and quotes around them. `cells` is reused to spare allocations.
void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);
/// The fast path for a row of plain numbers in a plain dialect, which must end with '\n' before `end`. Stores the
/// numbers and returns the start of the next line; null for any other row, which split_row must then read.
const char* scan_numbers(const char* at, const char* end, Dialect dialect, std::span<const CellScan> cells,
                         double* numbers);

struct ScannedRows {
  std::vector<double> numbers;  ///< Row after row.
  const char* end = nullptr;    ///< Of the last row that was scanned.
};

/// Scans whole lines up to the first that is not plain.
ScannedRows scan_rows(std::string_view lines, Dialect dialect, std::span<const CellScan> cells);
/// A cell as UTF-8, with doubled quotes undone.
std::string cell_text(std::string_view cell);

/// Takes a sign, an exponent, and groups of three digits, as in 1,234.5 or 1 234,5. Never NaN or infinite.
std::optional<double> parse_number(std::string_view cell, char decimal_mark = '.');

/// A number in two parts, since a double cannot hold a time since 1970 to the nanosecond.
struct LongNumber {
  std::int64_t whole = 0;  ///< Within ±4e18, so that two can be subtracted.
  double rest = 0;

  double value() const { return static_cast<double>(whole) + rest; }
  bool operator==(const LongNumber&) const = default;
  friend double operator-(LongNumber a, LongNumber b) {
    return static_cast<double>(a.whole - b.whole) + (a.rest - b.rest);
  }
};

std::optional<LongNumber> parse_long_number(std::string_view cell, char decimal_mark = '.');
/// A whole number of 0 or more, also when it is written as 4096.0 or 4.096e3.
std::optional<std::uint64_t> parse_whole(std::string_view cell, char decimal_mark = '.');
/// A number of units, each `unit` long, exact to the nanosecond. Nothing beyond 4e18 ns, so that two can be added.
std::optional<Duration> parse_time(std::string_view cell, Duration unit, char decimal_mark = '.');

/// The time of 2024-03-01T12:00:00.5+01:00 since 1970, or of 12:00:00.5 since midnight. A date that neither starts
/// with its year nor names its month is skipped, since 01/02/2024 could be either of two days: see date_time.h.
std::optional<Duration> parse_clock_time(std::string_view cell);

/// Empty, or a way to say that there is no value: NaN, n/a, unavailable, #DIV/0!, --- and the like.
bool is_missing(std::string_view cell);
/// 1 or -1 for a way to say that a value was over the range: inf, ∞, OL, Overload and the like. Otherwise 0.
int over_range_sign(std::string_view cell);

}  // namespace flipwatt::text
