// Dates and times of day as loggers and spreadsheets write them.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "core/units.h"

namespace flipwatt::text {

struct DateTime {
  /// Days since 1970 if the date is read year first, day first and month first. 01/02/2024 has two readings.
  using Days = std::array<std::optional<int>, 3>;

  Days days;
  Duration of_day{};                       ///< Since midnight; in UTC where there is a zone.
  Duration period = std::chrono::days(1);  ///< After which the time starts again: an hour for "20:30.5".
  bool has_time = false, has_zone = false;
  bool has_two_fields = false;  ///< "20:30", which was read as hours and minutes, could be minutes and seconds.
  bool is_order_plain = false;  ///< The date starts with its year or names its month, so all such dates read one way.

  bool has_date() const { return days[0] || days[1] || days[2]; }
};

/// A date, a time of day or both: 2024-03-01T12:00:00.5+01:00, 14 Mar 2025 1:20 PM, Fri Mar 14 10:20:30 2025,
/// 03/14/25, 10:20:30:250, 20:30.5, 20240301T120000Z or "1 day, 0:00:05". A date without a year is passed over.
std::optional<DateTime> parse_date_time(std::string_view cell);

}  // namespace flipwatt::text
