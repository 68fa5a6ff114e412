#include "iorunner/block_device.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/loop.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <charconv>
#include <cstdio>

#include "iorunner/mount_table.h"
#include "iorunner/storage_use.h"

namespace flipwatt::iorunner {
namespace {

namespace fs = std::filesystem;

/// Sorted, and empty where the folder cannot be read: devices come and go.
std::vector<Path> entries_of(const Path& folder) {
  std::vector<Path> entries;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    entries.push_back(entry->path());
  }
  std::ranges::sort(entries);
  return entries;
}

Path resolved(const Path& path) {
  std::error_code error;
  Path real = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? path : real;
}

bool is_there(const Path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

std::string text_of(dev_t number) { return fmt::format("{}:{}", major(number), minor(number)); }

/// "nvme0n1" for that, for its generic device "ng0n1", and for "nvme0c2n1", its path through controller 2.
std::optional<std::string> namespace_name(const std::string& name) {
  unsigned subsystem = 0, controller = 0, number = 0;
  // NOLINTBEGIN(cert-err34-c): the kernel made these names
  if (std::sscanf(name.c_str(), "nvme%uc%un%u", &subsystem, &controller, &number) != 3 &&
      std::sscanf(name.c_str(), "nvme%un%u", &subsystem, &number) != 2 &&
      std::sscanf(name.c_str(), "ng%un%u", &subsystem, &number) != 2) {
    return {};
  }
  // NOLINTEND(cert-err34-c)
  return fmt::format("nvme{}n{}", subsystem, number);
}

std::optional<LoopBacking> ask_loop_driver(const Path& loop, const std::optional<std::string>& number) {
  struct stat status {};
  if (::stat(loop.c_str(), &status) != 0 || !S_ISBLK(status.st_mode) || text_of(status.st_rdev) != number) return {};
  const FileDescriptor descriptor(::open(loop.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  loop_info64 info{};
  if (::ioctl(descriptor.get(), LOOP_GET_STATUS64, &info) != 0) return {};
  return LoopBacking{info.lo_device, info.lo_inode,
                     info.lo_rdevice != 0 ? std::optional<dev_t>(info.lo_rdevice) : std::nullopt, info.lo_offset,
                     info.lo_sizelimit};
}

}  // namespace

BlockDevice::BlockDevice(const Path& folder, SystemRoots roots) : folder_(resolved(folder)), roots_(std::move(roots)) {}

std::optional<BlockDevice> BlockDevice::with_number(dev_t number, const SystemRoots& roots) {
  const Path link = roots.sys / "dev/block" / text_of(number);
  if (!is_there(link)) return {};
  return BlockDevice(link, roots);
}

std::optional<BlockDevice> BlockDevice::under(const Path& path, const SystemRoots& roots) {
  Path place = resolved(path);
  struct stat status {};
  while (::stat(place.c_str(), &status) != 0) {
    if (!place.has_relative_path()) return {};
    place = place.parent_path();
  }
  if (auto device = with_number(S_ISBLK(status.st_mode) ? status.st_rdev : status.st_dev, roots)) return device;
  // Btrfs gives its files numbers of its own. The innermost mount names the device.
  Mount innermost{};
  for (const Mount& mount : read_mounts(roots)) {
    const bool holds_place = mount.place == "/" || (place.string() + "/").starts_with(mount.place + "/");
    if (holds_place && mount.place.size() >= innermost.place.size()) innermost = mount;
  }
  if (!innermost.source.starts_with(roots.dev.string())) return {};
  const Path link = roots.sys / "class/block" / resolved(innermost.source).filename();
  if (!is_there(link)) return {};
  return BlockDevice(link, roots);
}

std::vector<BlockDevice> BlockDevice::whole_drives(const SystemRoots& roots) {
  std::vector<BlockDevice> drives;
  for (const Path& link : entries_of(roots.sys / "block")) drives.push_back(BlockDevice(link, roots));
  return drives;
}

std::vector<BlockDevice> BlockDevice::behind_controller(dev_t number, const SystemRoots& roots) {
  const Path folder = resolved(roots.sys / "dev/char" / text_of(number));
  std::vector<Path> candidates = entries_of(folder);
  candidates.push_back(folder);
  std::vector<Path> links = entries_of(folder / "device/block");  // of a SCSI generic device
  for (const Path& candidate : candidates) {
    if (const auto name = namespace_name(candidate.filename())) links.push_back(roots.sys / "block" / *name);
  }
  std::vector<BlockDevice> drives;
  for (const Path& link : links) {
    const BlockDevice drive(link, roots);
    if (is_there(link) && std::ranges::find(drives, drive) == drives.end()) drives.push_back(drive);
  }
  return drives;
}

std::optional<std::string> BlockDevice::attribute(const Path& name) const {
  std::optional<std::string> text = read_attribute(folder_ / name);
  return text == "" ? std::nullopt : text;
}

std::uint64_t BlockDevice::number_in(const Path& name) const {
  const std::string text = attribute(name).value_or("");
  std::uint64_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

BlockDevice BlockDevice::whole() const {
  return is_there(folder_ / "partition") ? BlockDevice(folder_.parent_path(), roots_) : *this;
}

BlockDevice BlockDevice::physical() const {
  const std::vector<BlockDevice> below = whole().members();
  return below.size() == 1 ? below.front().physical() : whole();
}

std::vector<BlockDevice> BlockDevice::linked_in(const Path& name) const {
  std::vector<BlockDevice> found;
  for (const Path& link : entries_of(folder_ / name)) found.push_back(BlockDevice(link, roots_));
  return found;
}

std::vector<BlockDevice> BlockDevice::partitions() const {
  std::vector<BlockDevice> found;
  for (const Path& entry : entries_of(folder_)) {
    if (is_there(entry / "partition")) found.push_back(BlockDevice(entry, roots_));
  }
  return found;
}

std::optional<Path> BlockDevice::backing_file() const { return whole().attribute("loop/backing_file"); }

bool BlockDevice::is_named_by(const Path& source) const {
  return source.is_absolute() && (resolved(source) == resolved(path()) || is_same_file(source, path()));
}

std::optional<LoopBacking> BlockDevice::loop_backing() const {
  const std::optional<Path> file = backing_file();
  if (!file) return {};
  const BlockDevice loop = whole();
  if (auto backing = ask_loop_driver(loop.path(), loop.attribute("dev"))) return backing;
  // A user who may not open the loop device has only the name to go by.
  struct stat status {};
  if (::stat(file->c_str(), &status) != 0) return {};
  return LoopBacking{status.st_dev, status.st_ino,
                     S_ISBLK(status.st_mode) ? std::optional(status.st_rdev) : std::nullopt,
                     loop.number_in("loop/offset"), loop.number_in("loop/sizelimit")};
}

std::optional<std::string> BlockDevice::use() const { return StorageUse(*this).first_use(); }

std::optional<std::string> use_of_file(const Path& path, const SystemRoots& roots) {
  return StorageUse(path, roots).first_use();
}

bool is_same_file(const Path& a, const Path& b) {
  struct stat first {};
  struct stat second {};
  if (::stat(a.c_str(), &first) != 0 || ::stat(b.c_str(), &second) != 0) return false;
  if (S_ISBLK(first.st_mode) && S_ISBLK(second.st_mode)) return first.st_rdev == second.st_rdev;
  return first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

}  // namespace flipwatt::iorunner
