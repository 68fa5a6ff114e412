#pragma once

#include <optional>
#include <string>

#include "iorunner/system_roots.h"
#include "iorunner/target.h"

namespace flipwatt::iorunner {

/// Text that is the same for this medium under any name, and differs for another one under the same name. A drive
/// without a serial number keeps it only while it stays attached. Nothing for a target that holds no data.
std::optional<std::string> identity_of(const TargetInfo& target, const SystemRoots& roots = {});

}  // namespace flipwatt::iorunner
