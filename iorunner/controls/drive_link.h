#pragma once

#include <optional>
#include <string>

#include "core/file.h"

namespace flipwatt::iorunner {

/// The kind and speed of the link nearest to this device in /sys/devices, such as "PCIe 4.0 x4" or "SATA 6 Gb/s".
std::optional<std::string> link_of(const Path& device);

}  // namespace flipwatt::iorunner
