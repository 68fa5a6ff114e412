// Guessing what each column of anyone's table is, from its heading and first rows.
#pragma once

#include <span>

#include "formats/table/draft.h"

namespace flipwatt::formats {

/// A column with the cells from which its role is guessed.
struct SampledColumn : Column {
  std::vector<std::string> cells;  ///< One for each row, empty where it has no value.
  std::vector<double> numbers;     ///< Those of the cells that are numbers, with or without a unit.
  text::LongNumber first_number;
  std::vector<double> rises;  ///< Of each number over the first, to the last digit even of a time since 1970.
  bool has_values = false, has_text = false, has_clock_times = false, has_dates = false, is_whole = true;
  std::optional<text::Dimension> unit_in_cells;  ///< Of a unit that stands in the cells with the numbers.
  bool is_left_out = false;                      ///< By --columns.

  /// A bracket with no known unit may hold a remark, as in "CH1 (shunt)"; a short one is a unit that is not known.
  bool has_foreign_unit() const { return !unit && !heading.unit.empty() && heading.unit.size() <= 4; }
  double mean_step() const;
  /// Rises throughout, as no signal does for long.
  bool is_ramp() const;
  bool is_even_ramp() const;
  /// The one text of all its cells, or an empty one.
  std::string sole_text() const;
};

/// The rows of one of a table's sensors.
struct SensorRows {
  FixedCell cell;
  std::string title;  ///< For its channels' names.
  std::vector<text::Row> rows;
};

/// Gives each column a role, from these rows of the table. Every column that could be the time gets Role::kTime.
std::vector<SampledColumn> sample_columns(const LayoutDraft& draft, std::span<const text::Row> rows,
                                          const FileOptions& options);
std::vector<SampledColumn> sample_columns(const LayoutDraft& draft, const SensorRows& sensor,
                                          const FileOptions& options);

}  // namespace flipwatt::formats
