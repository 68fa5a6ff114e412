// What a table's preamble and its maker's habits say, beyond its header. A new maker is a row in hints.cpp.
#pragma once

#include "formats/text/table_shape.h"

namespace flipwatt::formats {

struct TableHints {
  std::string format = "csv";
  std::vector<text::Heading> headings;
  std::vector<bool> has_values;
  std::vector<std::string> channel_names,
      channel_units;               ///< In the order of the channels, where a preamble lists them.
  std::vector<double> code_sizes;  ///< For each channel, where the rows hold converter codes.
  std::optional<double> rate;
  bool trusts_only_rate = false;  ///< The time column is known to be wrong.
  double time_slack = 0;          ///< Seconds by which the times scatter, where they are those of arrival at a host.
  /// Segments of so many rows, whose times each count from a trigger of their own.
  std::size_t segment_rows = 0;
  std::vector<double> segment_starts;
  std::string objection;  ///< Why the file cannot be used, with the remedy.

  /// Whether it may be anyone's table, rather than an instrument's own export. "Time [s]" is Saleae's only sign.
  bool is_generic() const { return format == "csv" || format == "saleae"; }
};

TableHints find_table_hints(const text::TableShape& shape);

}  // namespace flipwatt::formats
