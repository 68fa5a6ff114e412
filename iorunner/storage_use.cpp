#include "iorunner/storage_use.h"

#include <fmt/core.h>
#include <sys/sysmacros.h>

#include <algorithm>

#include "iorunner/mount_table.h"

namespace flipwatt::iorunner {
namespace {

std::optional<std::string> mount_or_swap_of(const BlockDevice& device, const std::vector<Mount>& mounts,
                                            const std::vector<Mount>& swaps) {
  const std::optional<std::string> number = device.attribute("dev");
  for (const Mount& mount : mounts) {
    if (fmt::format("{}:{}", major(mount.number), minor(mount.number)) == number || device.is_named_by(mount.source))
      return fmt::format("{} is mounted on {}", device.path().string(), mount.place);
  }
  for (const Mount& swap : swaps) {
    if (device.is_named_by(swap.source)) return fmt::format("{} is swap", device.path().string());
  }
  return {};
}

std::optional<std::string> holder_of(const BlockDevice& device) {
  const std::vector<BlockDevice> holders = device.holders();
  if (holders.empty()) return {};
  return fmt::format("{} is held by {}", device.path().string(),
                     holders.front().attribute("dm/name").value_or(holders.front().path().filename()));
}

/// Whether all that `footprint` has of `drive` is in its partitions.
bool lies_in_partitions(const Footprint& footprint, const BlockDevice& drive) {
  const Footprint whole = footprint_of(drive);
  Footprint parts;
  for (const BlockDevice& partition : drive.partitions())
    std::ranges::move(footprint_of(partition), std::back_inserter(parts));
  return std::ranges::all_of(footprint, [&](const Extent& extent) {
    return !overlap({extent}, whole) ||
           std::ranges::any_of(parts, [&](const Extent& part) { return extent.lies_within(part); });
  });
}

}  // namespace

StorageUse::StorageUse(const BlockDevice& device)
    : roots_(device.roots()), device_(device), footprint_(footprint_of(device)) {
  find_sharers();
}

StorageUse::StorageUse(const Path& file, SystemRoots roots)
    : roots_(std::move(roots)), footprint_(footprint_of_file(file)) {
  find_sharers();
}

void StorageUse::find_sharers() {
  for (const BlockDevice& drive : BlockDevice::whole_drives(roots_)) {
    // The hidden ones are the paths of a multipath NVMe drive, which nobody can open.
    if (drive.number_in("hidden") != 0 || !overlap(footprint_, footprint_of(drive))) continue;
    sharers_.push_back(drive);
    for (const BlockDevice& partition : drive.partitions()) {
      if (overlap(footprint_, footprint_of(partition))) sharers_.push_back(partition);
    }
  }
  std::ranges::stable_partition(sharers_, [&](const BlockDevice& sharer) { return is_own(sharer); });
}

bool StorageUse::is_made_of(const BlockDevice& device) const {
  return std::ranges::any_of(footprint_, [&](const Extent& extent) {
    return std::ranges::find(extent.members, device) != extent.members.end();
  });
}

std::optional<std::string> StorageUse::first_use() const {
  const std::vector<Mount> mounts = read_mounts(roots_), swaps = read_swaps(roots_);
  for (const Mount& swap : swaps) {
    if (!overlap(footprint_, footprint_of_file(swap.source))) continue;
    return device_ ? fmt::format("{} is swap, and has the same storage", swap.source) : "it is swap";
  }
  for (const BlockDevice& sharer : sharers_) {
    std::optional<std::string> use = mount_or_swap_of(sharer, mounts, swaps);
    if (!use && !is_made_of(sharer)) use = holder_of(sharer);
    if (use) return is_own(sharer) ? *use : *use + ", and has the same storage";
  }
  return {};
}

std::vector<BlockDevice> StorageUse::devices_to_claim() const {
  std::vector<BlockDevice> devices;
  for (const BlockDevice& sharer : sharers_) {
    const BlockDevice drive = sharer.whole();
    // A member is claimed already, by the volume on it.
    if (is_own(sharer) || is_made_of(sharer) || is_made_of(drive)) continue;
    // A claim on a whole drive would fail for a mounted partition that has nothing to do with these bytes.
    if (lies_in_partitions(footprint_, drive) == (sharer != drive)) devices.push_back(sharer);
  }
  return devices;
}

}  // namespace flipwatt::iorunner
