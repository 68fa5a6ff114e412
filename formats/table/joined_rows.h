#pragma once

#include <deque>

#include "formats/table/rows.h"

namespace flipwatt::formats {

/// The rows of all of a table's series, as one. Each further series takes a pass of its own over the file.
///
/// Where the series keep step, the others are sampled at the rows of the first: sensors in turn by their turns, and
/// signals with a time column of their own by their times. Where each has times of its own, as sensors in blocks and
/// logs of changes do, there is a row for every time of any of them.
class JoinedRows {
 public:
  /// The layout must outlive it. With `needs_only_times`, channels may be left empty.
  JoinedRows(text::LineReader lines, const TableLayout& layout, bool needs_only_times = false);

  /// Appends to empty vectors for the channels and the IO rates. False when no row was left.
  bool read(Block& block);

  const TableRows& leader() const { return cursors_.front().rows; }
  std::optional<RecordingStart> start() const { return start_; }
  std::optional<double> end_time() const { return is_union_ ? std::nullopt : leader().end_time(); }
  std::vector<RecordingLabel> labels() const;
  /// As TableRows::warnings.
  Warnings warnings(const std::vector<bool>& is_held) const;

 private:
  /// A series, and how far it has been read.
  struct Cursor {
    Cursor(text::TableReader table, const TableLayout& layout, const Series& series, bool leads);

    const std::vector<double>& positions() const { return by_turns ? block.turns : block.times; }
    double next_position() const { return has_more ? positions()[next] + shift : INFINITY; }
    void sample_at(double wanted, Block& out);

    TableRows rows;
    SeriesBlock block;
    bool has_more, by_turns = false;
    std::size_t next = 0;
    double shift = 0;    ///< From its positions to those of the whole.
    double reach = 0;    ///< A row this far ahead of the wanted position still belongs to it.
    double longest = 0;  ///< A value older than this is a gap.
    double position = -INFINITY;
    std::vector<float> values;
  };

  void align_with_leader();
  void align_with_earliest();
  bool read_union(Block& block);

  const TableLayout& layout_;
  std::deque<Cursor> cursors_;
  bool is_union_ = false, is_first_block_ = true;
  std::optional<RecordingStart> start_;
};

}  // namespace flipwatt::formats
