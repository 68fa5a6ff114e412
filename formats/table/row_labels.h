// The labels of a table, from its label columns and marker lines.
#pragma once

#include "formats/table/layout.h"

namespace flipwatt::formats {

/// Times are seconds from the first row.
class RowLabels {
 public:
  /// For a cell that differs from the one above it.
  void add_change(double time, const Column& column, std::string_view cell);
  /// A marker line is placed by its own time if that fits between the rows, and otherwise at the next row.
  void add_marker(std::string_view line, std::optional<double> time, double last_row);
  bool awaits_row() const { return waiting_ > 0; }
  void place_waiting(double time);
  /// In order of time.
  std::vector<RecordingLabel> placed() const;

 private:
  /// False for one that is not kept.
  bool add(double time, std::string text, std::string column);

  std::vector<RecordingLabel> labels_;
  std::size_t waiting_ = 0;  ///< The last ones, which wait for the next row's time.
};

}  // namespace flipwatt::formats
