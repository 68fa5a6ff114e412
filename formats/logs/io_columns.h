// Which column of a table of IOs holds what. A header names the columns, or a published layout fixes them.
#pragma once

#include <optional>
#include <string_view>

#include "core/warning.h"
#include "formats/text/table_reader.h"

namespace flipwatt::formats {

struct TimeColumn {
  std::size_t index = 0;
  Duration unit{};
};

struct ByteColumn {
  std::size_t index = 0;
  std::uint64_t unit = 1;
};

/// How a column says what a request does.
enum class OperationCode { kWord, kZeroReads, kOddReads };

struct IoColumns {
  std::string_view format = "csv";
  std::optional<TimeColumn> submit, completion, response_time;
  std::optional<TimeColumn> pause;  ///< Before the request.
  std::size_t operation = 0;
  OperationCode code = OperationCode::kWord;
  std::optional<ByteColumn> offset, size;
  std::optional<std::size_t> host, device, worker, simulated;
  std::size_t least_cells = 0;  ///< Of a whole row, where rows may have further ones.
  /// Submissions count ticks from an origin too early for nanoseconds, and are taken from the first row's.
  bool has_distant_origin = false;
  /// A column between spaces that may hold spaces itself, or nothing. Those after it count from the row's end.
  std::optional<std::size_t> free_text;
};

/// The column that a header names as the operation.
std::optional<std::size_t> operation_column(const text::TableReader& table);

/// The columns of a published format that has no header, if the table's rows are of one.
std::optional<IoColumns> published_columns(const text::TableReader& table);

/// The columns by their names, in any order and spelling, with the units that they state. Nothing if none gives the
/// operation. Throws InputError for a unit that is not known, and warns of one that is assumed.
std::optional<IoColumns> named_columns(const text::TableReader& table, Warnings& warnings);

/// The columns of a tracer that prints a line for each IO, such as biosnoop, if this is its header.
std::optional<IoColumns> tracer_columns(std::span<const std::string_view> header);

}  // namespace flipwatt::formats
