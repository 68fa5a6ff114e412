// Where a table's layout comes from: the user's file, else its known maker, else guessing. Flags win over all three.
#pragma once

#include "formats/table/layout.h"
#include "formats/text/table_shape.h"

namespace flipwatt::formats {

/// `lines` are the table's first. Throws InputError, naming the flag that settles what is open.
TableLayout choose_layout(std::span<const std::string_view> lines, const FileOptions& options, const Path& path,
                          Warnings& warnings);

/// The table's first lines as the layout cuts them, with only the rows that it reads.
text::TableShape shape_by_layout(std::span<const std::string_view> lines, const TableLayout& layout,
                                 const std::string& origin);

/// Moves the layout's first row to where this table has it, under the same header. Throws InputError for a table with
/// another header or too few cells. `layout_file` is for that message.
void fit_layout_to_lines(TableLayout& layout, std::span<const std::string_view> lines, const std::string& origin,
                         const Path& layout_file);

}  // namespace flipwatt::formats
