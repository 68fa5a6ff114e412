// The one reader of logs and traces that have a line for each request.
#pragma once

#include <optional>
#include <string>

#include "formats/logs/io_columns.h"
#include "formats/logs/operation.h"
#include "formats/text/table_reader.h"

namespace flipwatt::formats {

struct TableIo {
  std::optional<Duration> submit, response_time;  ///< Absent where the table or the row does not tell.
  Operation operation = Operation::kRead;
  std::uint64_t offset = 0, size = 0;  ///< In bytes.
  std::uint64_t worker = 0;
  std::string_view device;  ///< Empty without such a column; valid until the next row.
  bool simulated = false;   ///< As `flipwatt export` marks it.
};

/// A table, with its columns if it is one of IOs.
struct OpenedTable {
  text::TableReader table;
  std::optional<IoColumns> columns;
  Warnings warnings;
};

/// Throws InputError.
OpenedTable open_io_table(text::LineReader lines, const text::TableOptions& options = {});

/// Failures throw InputError.
class IoTableReader {
 public:
  /// The table has columns.
  explicit IoTableReader(OpenedTable opened);

  /// Nothing at the end. A last line that is cut off is left out.
  std::optional<TableIo> next();
  const IoColumns& columns() const { return columns_; }
  const text::LineReader& lines() const { return table_.lines(); }
  /// Complete once all is read.
  const Warnings& warnings() const { return warnings_; }

 private:
  bool next_request_row();
  std::size_t place(std::size_t column) const;
  Operation operation() const;
  std::uint64_t bytes(const ByteColumn& column, std::string_view what) const;
  Duration time(const TimeColumn& column, std::string_view what) const;
  Duration submission();
  void read_times(TableIo& io);

  text::TableReader table_;
  IoColumns columns_;
  Warnings warnings_;
  std::string device_;
  std::optional<std::uint64_t> first_tick_;
  Duration previous_{}, midnights_{}, paused_{};
  bool has_lost_events_ = false;
};

}  // namespace flipwatt::formats
