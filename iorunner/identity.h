#pragma once

#include <optional>
#include <string>

#include "iorunner/block_device.h"
#include "iorunner/system_roots.h"
#include "iorunner/target.h"

namespace flipwatt::iorunner {

/// Text that is the same for this medium under any name, and differs for another one under the same name. A drive
/// without a serial number keeps it only while it stays attached. Nothing for a target that holds no data.
std::optional<std::string> identity_of(const TargetInfo& target, const SystemRoots& roots = {});

/// Stricter: equal texts prove that it is the same medium. Where a serial number may be that of a card reader or a
/// USB enclosure, the text holds only while the medium stays attached. Nothing where there can be no proof.
/// Device-state records are filed under `identity_of`, which therefore cannot change.
std::optional<std::string> medium_of(const TargetInfo& target, const SystemRoots& roots = {});

/// The name of a whole drive that no other has, and that is the same on each path to it.
std::optional<std::string> world_wide_name(const BlockDevice& drive);

}  // namespace flipwatt::iorunner
