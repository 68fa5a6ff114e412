#pragma once

#include <initializer_list>

#include "formats/text/line_reader.h"
#include "formats/text/table_shape.h"

namespace flipwatt::text {

/// Streams the rows of a table, with or without a header. Failures throw InputError with the file and the line.
/// Where lines differ in kind, as in blkparse's output, use LineReader and split_cells.
class TableReader {
 public:
  explicit TableReader(LineReader lines, const TableOptions& options = {});
  /// Guesses nothing, and starts at the reader's next line.
  TableReader(LineReader lines, TableShape shape) : lines_(std::move(lines)), shape_(std::move(shape)) {}

  const TableShape& shape() const { return shape_; }
  /// The first column with one of these names, with or without its unit. They are spelled as key_of gives them.
  std::optional<std::size_t> find_column(std::initializer_list<std::string_view> keys) const;

  /// For formats whose headers hold no numbers. A first row with a bad cell would pass for a header, and be lost.
  void refuse_damaged_first_row() const;

  /// Moves to the next row, past blank lines, comments and repeats of the header. False at the end.
  bool next_row();
  std::span<const std::string_view> cells() const { return cells_; }
  /// Whether this is the last row, with no line end and fewer cells than the row before it.
  bool is_cut_off() const { return lines_.ended_mid_line() && cells_.size() < previous_width_; }

  /// `what` names the column in an error, as in "the offset".
  std::string_view cell(std::size_t column, std::string_view what) const;
  double number(std::size_t column, std::string_view what) const;
  std::uint64_t whole(std::size_t column, std::string_view what) const;
  /// A number of units, each `unit` long, unless the cell has its own unit or is a time of day.
  Duration time(std::size_t column, Duration unit, std::string_view what) const;

  /// Positioned after the row last taken; at first, at the table's first row.
  LineReader& lines() { return lines_; }
  const LineReader& lines() const { return lines_; }
  [[noreturn]] void fail(const std::string& problem) const { lines_.fail(problem); }

 private:
  [[noreturn]] void refuse(std::size_t column, std::string_view what, std::string_view kind) const;

  LineReader lines_;
  TableShape shape_;
  std::string header_line_;
  std::vector<std::string_view> cells_;
  std::size_t previous_width_ = 0;
};

}  // namespace flipwatt::text
