// A table's layout as a JSON file that the user can correct; docs/recordings.md gives its keys.
#pragma once

#include <string>

#include "formats/table/layout.h"

namespace flipwatt::formats {

/// With one line for each column.
std::string layout_text(const TableLayout& layout);

/// Throws InputError.
TableLayout load_layout(const Path& path);

}  // namespace flipwatt::formats
