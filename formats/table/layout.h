// How a table is to be read: everything that its first lines settle.
#pragma once

#include "formats/table/time_columns.h"

namespace flipwatt::formats {

/// A column of numbers to be read: a channel, or an IO rate.
struct ValueColumn {
  enum class Kind { kReading, kEnergyCounter, kEnergyOfStep, kIoRate };

  std::size_t index = 0;
  std::size_t output = 0;  ///< Among the channels, which the IO rates follow.
  std::string name;
  Kind kind = Kind::kReading;
  text::ScaledUnit unit;  ///< Of the numbers as they are written.
  double code_size = 1;   ///< Apart from the unit's factor, which --unit replaces.
  bool is_logic = false;
  std::optional<std::size_t> unit_column;
  std::string usual_unit;  ///< As that column spells `unit`.
};

/// A cell that holds the same text in every row of a series.
struct FixedCell {
  std::size_t index = 0;
  std::string text;
};

/// Columns that are sampled together. Most tables are one series. Others have one for each sensor that is logged in
/// turn, or for each time column.
struct Series {
  std::optional<TimeColumns> time, calendar;  ///< As in TableTime.
  std::optional<FixedCell> sensor;
  std::vector<FixedCell> captions;
  std::vector<ValueColumn> values;  ///< In the order of the columns.
  /// Each value is the mean of the step that ends at its time.
  bool stamps_ends = false;
  /// The time at which the first such step began. Without it the first row only starts the second's step.
  std::optional<double> first_step_start;
};

struct LabelColumn {
  std::size_t index = 0;
  std::string name;
  bool marks_points = false;  ///< It annotates single rows, and says nothing while it holds `usual`.
  std::string usual;
};

struct TableLayout {
  TableHints hints;
  std::vector<Series> series;        ///< The first has the most rows, and the others are sampled at those.
  std::vector<std::string> sensors;  ///< Also those with no channel.
  std::vector<Channel> channels;
  std::vector<IoRateColumn> io_rates;
  std::vector<LabelColumn> labels;
  std::vector<ColumnUse> columns;
  std::vector<std::string> ignored_columns;
  std::optional<double> rate;  ///< As in TableTime.
  double rate_of_rows = 1;     ///< Where there is no time column.
  bool simulated = false;
  Warnings warnings;
};

/// Throws InputError, naming the flag that settles what is open.
TableLayout find_table_layout(const text::TableShape& shape, const FileOptions& options, const std::string& origin);

}  // namespace flipwatt::formats
