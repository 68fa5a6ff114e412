// The plain IO log: a table with the columns submit_s, response_time_s, mode, offset and size.
#pragma once

#include "core/text/table_reader.h"
#include "iorunner/logs/operation.h"

namespace flipwatt::iorunner {

struct TableIo {
  std::optional<Duration> submit, response_time;  ///< Absent where the table has no such column.
  Operation operation = Operation::kRead;
  std::uint64_t offset = 0, size = 0;
  std::uint64_t worker = 0;
  std::string_view device;  ///< Empty without such a column; valid until the next row.
  bool simulated = false;   ///< As `flipwatt export` marks it.
};

/// Whether the header names a mode and a size.
bool is_io_table(const text::TableReader& table);

/// Finds the columns by name, in any order and spelling, with the units that they state. Throws InputError.
class IoTableReader {
 public:
  explicit IoTableReader(text::TableReader table);

  /// Nothing at the end. A last line that is cut off is left out.
  std::optional<TableIo> next();
  const text::TableReader& table() const { return table_; }
  bool was_cut_off() const { return was_cut_off_; }

 private:
  struct TimeColumn {
    std::size_t index = 0;
    Duration unit{};
  };

  std::optional<TimeColumn> find_time_column(std::initializer_list<std::string_view> keys) const;
  std::uint64_t bytes(std::size_t column, std::uint64_t unit, std::string_view what) const;
  std::uint64_t byte_unit(std::size_t column) const;

  text::TableReader table_;
  std::optional<TimeColumn> submit_, response_time_, completion_;
  std::optional<std::size_t> mode_, offset_, size_, worker_, device_, simulated_;
  std::uint64_t offset_unit_ = 1, size_unit_ = 1;
  bool was_cut_off_ = false;
};

}  // namespace flipwatt::iorunner
