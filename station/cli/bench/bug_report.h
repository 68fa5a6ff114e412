#pragma once

#include "core/json_fwd.h"

namespace flipwatt::cli {

/// What a bug report needs, from the document of `devices` and that of a result, which may be null.
/// It keeps numbers, and only those texts that are known to name nobody: no path, address, serial number, label,
/// command or message.
Json bug_report(const Json& devices, const Json& result);

}  // namespace flipwatt::cli
