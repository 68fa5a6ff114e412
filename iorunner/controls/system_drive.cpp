#include "iorunner/controls/system_drive.h"

#include <algorithm>
#include <fstream>
#include <limits>

#include "iorunner/block_device.h"
#include "iorunner/controls/sys_folder.h"

namespace flipwatt::iorunner {
namespace {

/// The folders of the whole drives that a volume or a partition lies on.
std::vector<Path> drives_below(const Path& volume) {
  std::error_code ignored;
  Path folder = std::filesystem::canonical(volume, ignored);
  if (folder.empty()) return {};
  if (std::filesystem::exists(folder / "partition", ignored)) folder = folder.parent_path();
  std::vector<Path> drives;
  for (const Path& lower : folder_entries(folder / "slaves")) {
    for (const Path& drive : drives_below(lower)) drives.push_back(drive);
  }
  if (drives.empty()) drives.push_back(folder);
  return drives;
}

/// A mount names only one of the devices of a btrfs file system.
std::vector<Path> volumes_beside(const Path& volume, const SystemRoots& roots) {
  for (const Path& file_system : folder_entries(roots.sys / "fs/btrfs")) {
    if (std::error_code ignored; std::filesystem::exists(file_system / "devices" / volume.filename(), ignored)) {
      return folder_entries(file_system / "devices");
    }
  }
  return {volume};
}

std::vector<Path> swap_areas(const SystemRoots& roots) {
  std::ifstream table(roots.proc / "swaps");
  std::vector<Path> areas;
  for (std::string name; table.ignore(std::numeric_limits<std::streamsize>::max(), '\n') && table >> name;) {
    areas.emplace_back(name);
  }
  return areas;
}

}  // namespace

std::optional<std::string> system_part_on(const Path& sys_path, const std::optional<std::string>& serial,
                                          const SystemRoots& roots) {
  const auto is_the_drive = [&](const Path& drive) {
    return drive == sys_path || (serial && !serial->empty() && read_attribute(drive / "device/serial") == serial);
  };
  const auto holds = [&](const Path& place) {
    const std::optional<BlockDevice> device = BlockDevice::under(place, roots);
    return device && std::ranges::any_of(volumes_beside(device->sys_path(), roots), [&](const Path& volume) {
             return std::ranges::any_of(drives_below(volume), is_the_drive);
           });
  };
  for (const char* place : {"/", "/usr", "/var", "/boot", "/boot/efi", "/home"}) {
    if (holds(place)) return place;
  }
  if (std::ranges::any_of(swap_areas(roots), holds)) return "swap";
  return {};
}

}  // namespace flipwatt::iorunner
