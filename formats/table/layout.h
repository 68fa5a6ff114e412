// How a table is read. A layout file, a known maker or guessing gives one, and the readers follow it and nothing else.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formats/recordings/reading_check.h"
#include "formats/recordings/recording_file.h"
#include "formats/text/cells.h"

namespace flipwatt::formats {

/// The columns that together give a row's time.
struct TimeColumns {
  TimePart main;                  ///< Numbers, or dates and times of day.
  std::vector<TimePart> more;     ///< Added to it: a fraction of a second, or hours and minutes.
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

/// Spreadsheets count days from 30 December 1899.
constexpr double kSpreadsheetEpoch = -25569 * 86400.0;

/// A cell that holds the same text in each of some rows.
struct FixedCell {
  std::size_t index = 0;
  std::string text;
};

struct TableLayout {
  std::string format = "csv";

  text::Dialect dialect;
  std::size_t lines_above = 0;         ///< Of the first row, not counting blank lines and comments.
  std::vector<std::string> header;     ///< A file with other headings is not of this layout. Empty for any.
  std::optional<FixedCell> only_rows;  ///< Lines without it are passed over.

  std::vector<Column> columns;
  bool has_sensors_in_blocks = false;  ///< Each sensor's rows follow the last one's, rather than taking turns.

  std::optional<TimeColumns> time;  ///< Without it, the rows are evenly spaced at the rate.
  /// A calendar clock beside an uptime. It gives the date, and bridges a restart of the uptime.
  std::optional<TimeColumns> calendar;
  std::optional<double> rate;
  double time_slack = 0;  ///< Seconds by which the times scatter, where they are those of arrival at a host.
  Stamps stamps = Stamps::kStart;
  /// With stamps at the end: the first row's step was as long as the second's. Otherwise it began at an elapsed time
  /// of 0, or the row only starts the second's step.
  bool has_usual_first_step = false;
  Rows rows = Rows::kRegular;
  bool is_newest_first = false;
  /// Segments of so many rows, whose times each count from a trigger of their own.
  std::size_t segment_rows = 0;
  std::vector<double> segment_starts;

  bool checks_readings = true;       ///< By ReadingCheck. An instrument's own export has no placeholders.
  std::optional<double> no_reading;  ///< The number that stands for a lost sample.
  std::optional<double> gain_error;  ///< As in StreamInfo.

  const Column* sensor_column() const;
  /// In the order of their first columns.
  std::vector<std::string> sensors() const;
  std::vector<Channel> channels() const;
  /// How many cells a row needs for all that is read from it.
  std::size_t width() const;
};

/// Columns that are sampled together. Most tables are one series. Others have one for each sensor or time column.
struct Series {
  std::optional<TimeColumns> time, calendar;
  std::optional<FixedCell> sensor;
  std::vector<FixedCell> captions;
  std::vector<Column> values;        ///< Channels and IO rates, in the order of the cells.
  std::vector<std::size_t> outputs;  ///< For each: its place among the channels, which the IO rates follow.

  bool has(ReadAs kind) const;
};

std::vector<Series> series_of(const TableLayout& layout);

/// For a channel's numbers as they are written. Nothing where they are not to be checked.
std::optional<ReadingCheck> check_for(const Column& column, const TableLayout& layout);

}  // namespace flipwatt::formats
