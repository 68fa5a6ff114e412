// From the cells of a row to its time.
#pragma once

#include <span>
#include <vector>

#include "formats/recordings/recording_file.h"
#include "formats/text/date_time.h"
#include "formats/text/table_shape.h"

namespace flipwatt::formats {

/// The columns that together give a row's time.
struct TimeColumns {
  struct Part {
    std::size_t index = 0;
    double factor = 1;      ///< To seconds.
    std::int64_t base = 0;  ///< What RowClock takes off each number; for a time of day, in seconds.
  };

  Part main;                      ///< Numbers, or dates and times of day.
  std::vector<Part> more;         ///< Added to it: a fraction of a second, or hours and minutes.
  std::vector<std::size_t> date;  ///< One column with the date, or three with the year, month and day.
  bool is_clock = false;          ///< The main column holds text, not numbers.
  bool wraps_daily = false;       ///< Numbers that start again at midnight.
  bool lacks_hours = false;       ///< "20:30" is minutes and seconds.
  /// For numbers that count from a date: its seconds since 1970, and whether it is in UTC.
  std::optional<double> epoch;
  bool has_zone = false;

  bool is_one_number() const { return !is_clock && more.empty() && date.empty() && !wraps_daily; }
  bool uses(std::size_t column) const;
};

/// Reads times row by row, since a midnight, and which way a date is written, show only from one row to the next.
class RowClock {
 public:
  /// The first rows rule out ways to read the dates.
  RowClock(TimeColumns columns, char decimal_mark, std::span<const text::Row> first_rows);

  /// Seconds from `base`; nothing where the cells hold no time.
  std::optional<double> read(std::span<const std::string_view> cells);
  std::optional<double> read(const text::Row& row);
  /// Of a time that `read` gave, if the rows so far fix the date.
  std::optional<RecordingStart> moment_of(double seconds) const;
  /// The whole seconds that readings leave out, so that a time since 1970 keeps its last digits.
  double base() const { return base_; }

 private:
  void choose_base(const text::Row& row);
  std::optional<double> read_number(std::span<const std::string_view> cells, TimeColumns::Part part) const;
  std::optional<text::DateTime> read_date(std::span<const std::string_view> cells) const;
  double days_passed_at(const text::DateTime::Days& date);

  TimeColumns columns_;
  char decimal_mark_;
  text::DateTime::Days first_date_, last_date_;
  std::array<bool, 3> is_order_open_{true, true, true};
  double base_ = 0, days_passed_ = 0, last_of_day_ = 0, wrapped_ = 0;
  bool has_zone_ = false;
};

}  // namespace flipwatt::formats
