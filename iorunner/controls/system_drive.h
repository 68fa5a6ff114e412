#pragma once

#include <optional>
#include <string>

#include "iorunner/system_roots.h"

namespace flipwatt::iorunner {

/// What of the running system lies on a drive, such as "/usr" or "swap", also through RAID, LVM or btrfs. The drive is
/// known by its folder in /sys or by its serial number, which all namespaces of an NVMe drive share.
std::optional<std::string> system_part_on(const Path& sys_path, const std::optional<std::string>& serial,
                                          const SystemRoots& roots);

}  // namespace flipwatt::iorunner
