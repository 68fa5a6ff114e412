#pragma once

#include "core/text/table_reader.h"
#include "daq/files/block_reader.h"
#include "daq/files/table_layout.h"

namespace flipwatt::daq {

/// Turns a table's lines into blocks. Rows of plain numbers take a fast path; all others are looked at cell by cell.
class TableRows {
 public:
  /// The layout must outlive it.
  TableRows(text::TableReader table, const TableLayout& layout);

  /// Appends about a megabyte of text. False when no row was left.
  bool read(Block& block);
  /// What was mended so far.
  Warnings warnings() const;

 private:
  /// How often something happened, and where first.
  struct Tally {
    std::uint64_t count = 0;
    std::size_t first_line = 0;
    void add(std::size_t line) {
      if (count++ == 0) first_line = line;
    }
  };

  void read_lines(std::string_view lines, Block& block);
  void read_unusual_row(std::string_view line, Block& block);
  bool is_cut_off() const;
  std::string_view cell(std::size_t column) const { return column < cells_.size() ? cells_[column] : ""; }
  std::optional<long double> parse_time(std::string_view cell);
  std::optional<float> parse_value(const ChannelColumn& column) const;
  void add_time(double time, Block& block);
  [[noreturn]] void refuse_time(double time) const;

  text::TableReader table_;
  const TableLayout& layout_;
  text::Dialect dialect_;
  std::vector<std::uint8_t> is_wanted_;
  std::size_t time_slot_ = SIZE_MAX;  ///< Among the wanted columns.
  std::size_t width_ = 0;             ///< No number may stand in a later column.
  std::vector<std::string_view> cells_;
  std::vector<double> numbers_;
  bool is_last_line_open_ = false, was_cut_off_ = false;

  std::optional<long double> origin_;  ///< The first time, in the column's unit.
  long double last_clock_time_ = 0, days_passed_ = 0;
  double last_time_ = 0;
  std::uint64_t rows_ = 0, rows_at_last_time_ = 0;
  Tally skipped_, missing_, over_range_;
};

}  // namespace flipwatt::daq
