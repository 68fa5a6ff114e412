#include "iorunner/footprint.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/dm-ioctl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <sstream>

#include "iorunner/identity.h"

namespace flipwatt::iorunner {
namespace {

constexpr std::uint64_t kAllTheRest = std::numeric_limits<std::uint64_t>::max();

Footprint file_footprint(dev_t device, ino_t inode) { return {{.storage = fmt::format("file {} {}", device, inode)}}; }

/// The part that holds `size` bytes from `offset` on. Inexact extents stay whole.
Footprint slice(const Footprint& whole, std::uint64_t offset, std::uint64_t size) {
  Footprint part;
  for (Extent extent : whole) {
    if (extent.is_exact) {
      const std::uint64_t skipped = std::min(offset, extent.to - extent.from);
      offset -= skipped;
      extent.from += skipped;
      extent.to = extent.from + std::min(size, extent.to - extent.from);
      size -= extent.to - extent.from;
    }
    if (extent.from < extent.to) part.push_back(std::move(extent));
  }
  return part;
}

Footprint loop_footprint(const LoopBacking& backing, const SystemRoots& roots) {
  const auto device = backing.block_device ? BlockDevice::with_number(*backing.block_device, roots) : std::nullopt;
  return slice(device ? footprint_of(*device) : file_footprint(backing.file_system, backing.inode), backing.offset,
               backing.size_limit > 0 ? backing.size_limit : kAllTheRest);
}

struct LinearPiece {
  BlockDevice device;
  std::uint64_t offset, size;
};

/// The table of a device-mapper volume that consists of plain ranges of other devices, as most of LVM's do.
/// Empty for any other, and for a user who may not ask.
std::vector<LinearPiece> linear_table(const BlockDevice& volume) {
  constexpr std::size_t kRoomForTable = 1 << 16;
  const std::optional<std::string> name = volume.attribute("dm/name");
  if (!name || name->size() >= DM_NAME_LEN) return {};
  // The table of an encrypted volume holds its key, which flipwatt has no business reading.
  if (volume.attribute("dm/uuid").value_or("").starts_with("CRYPT-")) return {};
  const FileDescriptor control(::open((volume.roots().dev / "mapper/control").c_str(), O_RDONLY | O_CLOEXEC));
  std::vector<dm_ioctl> memory(kRoomForTable / sizeof(dm_ioctl));
  dm_ioctl& request = memory.front();
  request.version[0] = DM_VERSION_MAJOR;
  request.data_size = static_cast<std::uint32_t>(memory.size() * sizeof(dm_ioctl));
  request.data_start = sizeof(dm_ioctl);
  request.flags = DM_STATUS_TABLE_FLAG;
  name->copy(request.name, name->size());
  if (::ioctl(control.get(), DM_TABLE_STATUS, &request) != 0 || (request.flags & DM_BUFFER_FULL_FLAG) != 0) return {};

  std::vector<LinearPiece> table;
  const char* const targets = reinterpret_cast<const char*>(memory.data()) + request.data_start;
  for (std::uint32_t i = 0, position = 0; i < request.target_count; ++i) {
    const auto& target = *reinterpret_cast<const dm_target_spec*>(targets + position);
    if (std::string_view(target.target_type) != "linear") return {};
    std::istringstream words(targets + position + sizeof target);  // "MAJOR:MINOR SECTOR"
    unsigned major_number = 0, minor_number = 0;
    char colon = 0;
    std::uint64_t sector = 0;
    words >> major_number >> colon >> minor_number >> sector;
    const auto device = BlockDevice::with_number(makedev(major_number, minor_number), volume.roots());
    if (!words || !device) return {};
    table.push_back({*device, sector * kSysfsSector, target.length * kSysfsSector});
    position = target.next;
  }
  return table;
}

void add_member(Footprint& footprint, const BlockDevice& member, Footprint extents, bool is_exact) {
  for (Extent& extent : extents) {
    extent.members.push_back(member);
    extent.is_exact &= is_exact;
    footprint.push_back(std::move(extent));
  }
}

}  // namespace

bool Extent::overlaps(const Extent& other) const {
  if (storage != other.storage || to <= other.from || other.to <= from) return false;
  if (is_exact && other.is_exact) return true;
  // Volumes on the same member are kept apart by whoever manages it.
  return std::ranges::find_first_of(members, other.members) == members.end();
}

bool Extent::lies_within(const Extent& other) const {
  return storage == other.storage && other.from <= from && to <= other.to;
}

Footprint footprint_of(const BlockDevice& device) {
  if (const BlockDevice whole = device.whole(); whole != device) {
    const std::uint64_t size = device.number_in("size") * kSysfsSector;
    return slice(footprint_of(whole), device.number_in("start") * kSysfsSector, size > 0 ? size : kAllTheRest);
  }
  if (const auto backing = device.loop_backing()) return loop_footprint(*backing, device.roots());
  Footprint footprint;
  for (const LinearPiece& piece : linear_table(device)) {
    add_member(footprint, piece.device, slice(footprint_of(piece.device), piece.offset, piece.size), true);
  }
  if (footprint.empty()) {
    // A drive with two ports, or on two paths, is two block devices.
    footprint.push_back({.storage = world_wide_name(device).value_or(device.sys_path().string())});
    for (const BlockDevice& member : device.members()) add_member(footprint, member, footprint_of(member), false);
  }
  std::ranges::stable_partition(footprint, &Extent::is_exact);
  return footprint;
}

Footprint footprint_of_file(const Path& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0) return {};
  return file_footprint(status.st_dev, status.st_ino);
}

bool overlap(const Footprint& a, const Footprint& b) {
  return std::ranges::find_first_of(a, b, &Extent::overlaps) != a.end();
}

}  // namespace flipwatt::iorunner
