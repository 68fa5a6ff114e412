// What one line of a table is, by its cells: a row of values, a remark, or damage.
#pragma once

#include "formats/table/layout.h"
#include "formats/text/table_reader.h"

namespace flipwatt::formats {

/// The cells of the line that was split last. `spoiled` is the first column for which `parse_value` gave nothing.
class RowCells {
 public:
  /// The series must outlive it.
  RowCells(const text::TableShape& shape, const Series& series);

  void split(std::string_view line) { text::split_row(line, dialect_, cells_); }
  const std::vector<std::string_view>& all() const { return cells_; }
  std::string_view cell(std::size_t column) const { return column < cells_.size() ? cells_[column] : ""; }
  bool has_text(const FixedCell& fixed) const;
  /// It has fewer cells than the table's rows have.
  bool is_narrow() const { return cells_.size() < least_width_; }
  /// A last line without an end is whole unless it lacks cells, or digits that every other row has.
  bool is_cut_off(const text::TableShape& shape, std::span<const text::CellScan> scans) const;
  /// In the column's unit. Nothing for text that does not belong there.
  std::optional<double> parse_value(const Column& column) const;
  /// Whether the line is a marker, a total, a message or a repeated header, rather than a damaged row.
  bool is_remark(const text::TableShape& shape, bool has_time, bool has_value, const Column* spoiled) const;
  /// Throws InputError for a damaged row.
  void check(const text::TableReader& table, bool has_time, const Column* spoiled) const;

 private:
  const Series& series_;
  text::Dialect dialect_;
  std::size_t least_width_, most_width_;
  std::vector<std::string_view> cells_;
};

}  // namespace flipwatt::formats
