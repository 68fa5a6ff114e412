#pragma once

#include <vector>

#include "core/file.h"
#include "formats/traces/trace.h"

namespace flipwatt::station {

/// The trace in a file, or those in a result folder: one for each run that kept its IOs, without its repetitions.
/// Throws InputError for a result that has none.
std::vector<formats::Trace> traces_in(const Path& path, const std::optional<std::string>& device = {});

}  // namespace flipwatt::station
