// The layout of anyone's table, from its headings and first rows.
#pragma once

#include "formats/table/draft.h"

namespace flipwatt::formats {

/// Gives the draft's layout its columns and its time. What the options state is not guessed. Returns the doubts that
/// remain, and throws InputError, naming the flag that settles it, for what is open.
Warnings guess_layout(LayoutDraft& draft, const FileOptions& options, const Path& path);

}  // namespace flipwatt::formats
