// How every command opens the results that its user names.
#pragma once

#include <span>
#include <vector>

#include "station/store/stored_result.h"

namespace flipwatt::cli {

/// Verifies the result, and prints the warnings about its damage at once, before anything else can fail.
station::StoredResult read_result(const Path& folder);
std::vector<station::StoredResult> read_results(std::span<const Path> folders);

}  // namespace flipwatt::cli
