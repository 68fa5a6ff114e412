// Works out from a file's first lines how its table is written and where it starts.
#pragma once

#include <span>

#include "formats/text/dialect.h"
#include "formats/text/unit_names.h"

namespace flipwatt::text {

constexpr std::size_t kMaxColumns = 1024;
constexpr std::size_t kMaxPreambleLines = 5000;
constexpr std::size_t kLinesThatShowShape = kMaxPreambleLines + 200;

using Row = std::vector<std::string>;

struct TableShape {
  Dialect dialect;
  std::size_t first_data_line = 0;  ///< From 0; the number of lines when there is no row with a value.
  std::size_t lines_above = 0;      ///< Those before it that are neither blank nor comments.
  std::vector<Row> preamble;        ///< The lines above the data that are not blank, header rows too.
  std::vector<Row> first_rows;      ///< Up to 200.
  /// For each column, whether it holds numbers or times.
  std::vector<bool> has_values;
  /// For each column, from a row of names, a row of units or both. Their texts are empty without either.
  std::vector<Heading> headings;
  /// The row that stands where names would, even if it has more or fewer cells than the table.
  Row header;
};

/// How many cells there are up to the last that is not empty.
std::size_t filled_width(const Row& row);
/// How many columns there are up to the last with values.
std::size_t width_of_values(const std::vector<bool>& has_values);

/// Throws InputError, starting with `origin`, where the lines could be read in two ways.
TableShape find_table_shape(std::span<const std::string_view> lines, const TableOptions& options,
                            const std::string& origin);

}  // namespace flipwatt::text
