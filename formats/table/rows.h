#pragma once

#include <algorithm>

#include "formats/recordings/block_reader.h"
#include "formats/table/energy_columns.h"
#include "formats/table/row_cells.h"
#include "formats/table/row_clock.h"
#include "formats/table/row_labels.h"
#include "formats/text/table_reader.h"

namespace flipwatt::formats {

/// Rows of one series. The channels are those of Series::values.
struct SeriesBlock : Block {
  std::vector<double> turns;  ///< Each row's place among those of all sensors, where the series is one sensor's.
};

/// Turns a table's lines into the blocks of one series. Rows of plain numbers take a fast path; all others are looked
/// at cell by cell.
class TableRows {
 public:
  /// The layout must outlive it. The series that `leads` reports what is wrong with the lines, and notes the labels.
  TableRows(text::TableReader table, const TableLayout& layout, Series series, bool leads);
  TableRows(const TableRows&) = delete;

  const Series& series() const { return series_; }
  const text::TableShape& shape() const { return table_.shape(); }

  /// Replaces the block by the rows in about a megabyte of text. False when no row was left.
  bool read(SeriesBlock& block);

  /// The clock's reading at the time that is 0 in the blocks.
  text::LongNumber origin() const {
    return origin_ ? text::LongNumber{std::llround(std::clamp(clock_->base(), -4e18, 4e18)), *origin_}
                   : text::LongNumber{};
  }
  std::optional<RecordingStart> start() const { return start_; }
  /// Where the last row's step ends, if the series says so.
  std::optional<double> end_time() const { return clock_ && ends_steps_ ? std::optional(last_time_) : std::nullopt; }
  /// Rows that only ended or began another's step.
  std::uint64_t rows_without_step() const { return rows_without_step_; }
  /// The values of the first or the last row, if it was one of those.
  const std::vector<double>& spare_row() const { return spare_row_; }
  std::vector<RecordingLabel> labels() const { return labels_.placed(); }
  /// What was mended so far. Empty cells are no news in a channel that `is_held`, by Series::outputs.
  Warnings warnings(const std::vector<bool>& is_held) const;

 private:
  /// How often something happened, and where first.
  struct Tally {
    std::uint64_t count = 0;
    std::size_t first_line = 0;
    void add(std::size_t line, std::uint64_t times = 1) {
      first_line = count == 0 ? line : times == 0 ? first_line : std::min(first_line, line);
      count += times;
    }
  };

  void add_plain_row(const double* numbers, double time, SeriesBlock& block);
  void read_lines(std::string_view lines, SeriesBlock& block);
  void read_unusual_row(std::string_view line, SeriesBlock& block);
  double time_since_origin(double reading);
  void add_row(std::optional<double> reading, SeriesBlock& block);
  void choose_first_step(std::span<const text::Row> first_rows);
  bool end_step(double time, double step);
  double checked_time(double time);
  double across_wrap(double time);
  [[noreturn]] void refuse_time(double time) const;
  void note_labels(double time);
  void note_remark(std::string_view line, std::optional<double> reading);

  text::TableReader table_;
  const TableLayout& layout_;
  Series series_;
  std::vector<std::string> sensors_;
  std::vector<Column> label_columns_;
  bool leads_;
  bool ends_steps_;  ///< A row is passed on with the time of the row before it.
  text::Dialect dialect_;
  std::vector<text::CellScan> scans_;
  std::size_t time_slot_ = SIZE_MAX;  ///< Among the numbers of the fast path.
  RowCells cells_;
  std::vector<double> numbers_, spare_row_;
  bool is_last_line_open_ = false, was_cut_off_ = false;

  std::optional<RowClock> clock_, calendar_;
  std::optional<double> origin_, calendar_origin_;
  std::optional<RecordingStart> start_;
  std::optional<double> first_step_start_;  ///< Without it, the first row only starts the second's step.
  double last_time_ = 0, longest_step_ = 0, wrapped_ = 0;
  std::uint64_t rows_of_all_sensors_ = 0, rows_ = 0, rows_at_last_time_ = 0, rows_without_step_ = 0, lost_ = 0;
  std::vector<EnergyCounter> counters_;

  RowLabels labels_;
  Tally skipped_, narrow_, over_range_, restarts_, wraps_, of_other_sensors_;
  std::vector<Tally> missing_;
};

}  // namespace flipwatt::formats
