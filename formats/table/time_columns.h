// Which of a table's columns give the time, and in what unit.
#pragma once

#include "formats/table/columns.h"
#include "formats/table/row_clock.h"

namespace flipwatt::formats {

struct TableTime {
  std::optional<TimeColumns> time;  ///< Absent where the rows are to be taken as evenly spaced.
  /// A calendar clock beside an uptime. It gives the date, and bridges a restart of the uptime.
  std::optional<TimeColumns> calendar;
  /// Further time columns, each for the signals that follow it.
  std::vector<TimeColumns> of_signals;
  std::optional<double> rate;  ///< As the file states it; or, where --rate replaces its times, as they show it.
  Warnings warnings;
};

/// Settles the roles of the columns that could be the time. Throws InputError, naming the flag that settles what is
/// open.
TableTime find_table_time(std::vector<TableColumn>& columns, std::span<const text::Row> rows, char decimal_mark,
                          const TableHints& hints, const FileOptions& options, const std::string& origin);

/// The first columns' names, for a message.
std::string list_columns(std::span<const TableColumn> columns);

}  // namespace flipwatt::formats
