// How a table's lines are cut into cells, and how that is told from the lines.
#pragma once

#include <span>

#include "formats/text/cells.h"

namespace flipwatt::text {

/// What is given here is not guessed.
struct TableOptions {
  std::optional<char> separator, decimal_mark;
  std::optional<Dialect> dialect;
  std::optional<std::size_t> lines_above;  ///< As in TableShape.
};

/// From lines that are mostly rows. Throws InputError, starting with `origin`, where they could be read in two ways.
Dialect find_dialect(std::span<const std::string_view> rows, const TableOptions& options, const std::string& origin);

/// Like split_cells, with all that the dialect adds.
void split_row(std::string_view line, Dialect dialect, std::vector<std::string_view>& cells);
/// Whether the cells are a stamp alone, which a terminal puts before a blank line too.
bool is_bare_stamp(std::span<const std::string_view> cells, Dialect dialect);
/// Blank, only separators, a comment or a code fence.
bool is_filler(std::string_view line);

/// A number with either decimal mark, with or without a unit, or a time of day.
bool is_value(std::string_view cell);
/// Neither a value nor a way to say that there is none.
bool is_text(std::string_view cell);

}  // namespace flipwatt::text
