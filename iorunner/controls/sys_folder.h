// The conventions of names and values in /sys.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/file.h"

namespace flipwatt::iorunner {

/// Sorted. Empty where the folder cannot be read, since devices come and go.
std::vector<Path> folder_entries(const Path& folder);
/// Whether the last part of the path is `prefix` and a number, as "host3" is.
bool is_numbered(const Path& path, std::string_view prefix);
std::vector<Path> numbered_entries(const Path& folder, std::string_view prefix);
/// "b" of "a [b] c", which is how the kernel lists choices. A text without brackets is returned as it is.
std::optional<std::string> selected_choice(std::optional<std::string> choices);

}  // namespace flipwatt::iorunner
