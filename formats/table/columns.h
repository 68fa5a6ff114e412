// What each column of a table is, as its heading and first rows show it.
#pragma once

#include <span>

#include "formats/recordings/recording_file.h"
#include "formats/table/hints.h"

namespace flipwatt::formats {

struct TableColumn {
  std::size_t index = 0;
  text::Heading heading;
  std::optional<text::ScaledUnit> unit;
  std::optional<std::size_t> unit_column;  ///< Where each row states the unit.
  ColumnUse use;

  std::vector<std::string> cells;  ///< One for each row, empty where it has no value.
  std::vector<double> numbers;     ///< Those of the cells that are numbers, with or without a unit.
  text::LongNumber first_number;
  std::vector<double> rises;  ///< Of each number over the first, to the last digit even of a time since 1970.
  bool has_values = false, has_text = false, has_clock_times = false, has_dates = false, is_whole = true;
  std::optional<text::Dimension> unit_in_cells;  ///< Of a unit that stands in the cells with the numbers.
  bool is_left_out = false;                      ///< By --columns.

  bool has(text::Dimension dimension) const { return unit && unit->dimension == dimension; }
  /// A bracket with no known unit may hold a remark, as in "CH1 (shunt)"; a short one is a unit that is not known.
  bool has_foreign_unit() const { return !unit && !heading.unit.empty() && heading.unit.size() <= 4; }
  std::string name() const { return unit || heading.unit.size() <= 4 ? heading.name : heading.text; }
  double mean_step() const;
  /// Rises throughout, as no signal does for long.
  bool is_ramp() const;
  bool is_even_ramp() const;
  /// The one text of all its cells, or an empty one.
  std::string sole_text() const;
  void set_role(Role role, Basis basis, std::string reason);
};

/// Gives each column a role, from these rows of the table. Every column that could be the time gets Role::kTime.
/// `sensor` is the name of the one sensor that the rows are from, if the table has several.
std::vector<TableColumn> describe_columns(std::span<const text::Row> rows, const text::Dialect& dialect,
                                          const TableHints& hints, const FileOptions& options,
                                          const std::string& sensor = "");

/// The column that says which of several sensors, logged in turn, each row is from.
const TableColumn* find_sensor_column(std::span<const TableColumn> columns);

}  // namespace flipwatt::formats
