#pragma once

#include "core/file.h"
#include "formats/traces/trace.h"

namespace flipwatt::formats {

/// A trace in any format of docs/traces.md, recognised by content. The file is opened by `read`.
Trace trace_file(const Path& path, const std::optional<std::string>& device = {});

}  // namespace flipwatt::formats
