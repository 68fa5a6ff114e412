// From the cells of a row to its time.
#pragma once

#include <span>
#include <vector>

#include "formats/table/layout.h"
#include "formats/text/date_time.h"
#include "formats/text/table_shape.h"

namespace flipwatt::formats {

/// Reads times row by row, since a midnight, and which way a date is written, show only from one row to the next.
class RowClock {
 public:
  /// The first rows rule out ways to read the dates.
  RowClock(TimeColumns columns, char decimal_mark, std::span<const text::Row> first_rows);

  /// Seconds from `base`; nothing where the cells hold no time.
  std::optional<double> read(std::span<const std::string_view> cells);
  std::optional<double> read(const text::Row& row);
  /// The same for each row, with NaN for none.
  std::vector<double> read_all(std::span<const text::Row> rows);
  /// Of a time that `read` gave, if the rows so far fix the date.
  std::optional<RecordingStart> moment_of(double seconds) const;
  /// The whole seconds that readings leave out, so that a time since 1970 keeps its last digits.
  double base() const { return base_; }
  /// What explains a time that goes back from one reading to the next: the range of a counter, or the hour that local
  /// clocks repeat in autumn. `longest_step` is the longest so far.
  std::optional<double> range_of_wrap(double before, double after, double longest_step) const;

 private:
  void choose_base(const text::Row& row);
  std::optional<double> read_number(std::span<const std::string_view> cells, TimePart part) const;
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
