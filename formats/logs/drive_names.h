// Which drive a benchmark's target is on. A recording is of one supply, so IOs of several drives need a word.
#pragma once

#include <set>
#include <string>
#include <string_view>

#include "core/file.h"
#include "core/warning.h"

namespace flipwatt::formats {

/// "nvme0n1" for /dev/nvme0n1p2, "sda" for sda1, "#1" for \\.\PhysicalDrive1 and "D:" for D:\test.dat. A bare name is
/// taken for a device's.
std::string drive_of_device(std::string_view name);
/// The same, but empty for the path of a file that does not tell its drive.
std::string drive_of_target(std::string_view path);

/// Nothing for fewer than two.
Warnings several_drives_warnings(const Path& path, const std::set<std::string>& drives);
/// For a --device that is none of them.
[[noreturn]] void refuse_device(const Path& path, const std::string& device, const std::set<std::string>& drives);

}  // namespace flipwatt::formats
