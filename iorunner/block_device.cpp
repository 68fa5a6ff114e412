#include "iorunner/block_device.h"

#include <fmt/core.h>
#include <libmount.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <charconv>
#include <memory>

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

struct Mount {
  dev_t number;
  std::string source, place;
};

std::vector<Mount> read_table(const Path& file, int (*parse)(libmnt_table*, const char*)) {
  const std::unique_ptr<libmnt_table, decltype(&mnt_unref_table)> table(mnt_new_table(), mnt_unref_table);
  const std::unique_ptr<libmnt_iter, decltype(&mnt_free_iter)> position(mnt_new_iter(MNT_ITER_FORWARD), mnt_free_iter);
  std::vector<Mount> mounts;
  if (parse(table.get(), file.c_str()) != 0) return mounts;
  const auto text = [](const char* maybe) { return maybe != nullptr ? maybe : ""; };
  for (libmnt_fs* entry = nullptr; mnt_table_next_fs(table.get(), position.get(), &entry) == 0;) {
    mounts.push_back({mnt_fs_get_devno(entry), text(mnt_fs_get_source(entry)), text(mnt_fs_get_target(entry))});
  }
  return mounts;
}

std::vector<Mount> mounts(const SystemRoots& roots) {
  return read_table(roots.proc / "self/mountinfo", mnt_table_parse_file);
}
std::vector<Mount> swaps(const SystemRoots& roots) { return read_table(roots.proc / "swaps", mnt_table_parse_swaps); }

std::optional<std::string> use_through_loops(const Path& path, const SystemRoots& roots) {
  for (const BlockDevice& loop : BlockDevice::loops_over(path, roots)) {
    if (const auto use = loop.use()) return fmt::format("it backs {}, and {}", loop.path().string(), *use);
  }
  return {};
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
  for (const Mount& mount : mounts(roots)) {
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

std::vector<BlockDevice> BlockDevice::loops_over(const Path& path, const SystemRoots& roots) {
  std::vector<BlockDevice> loops = whole_drives(roots);
  std::erase_if(loops, [&](const BlockDevice& drive) {
    const std::optional<Path> backing = drive.backing_file();
    return !backing || !is_same_file(*backing, path);
  });
  return loops;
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
  const std::vector<Path> below = entries_of(whole().folder_ / "slaves");
  return below.size() == 1 ? BlockDevice(below.front(), roots_).physical() : whole();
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

std::optional<std::string> BlockDevice::own_use() const {
  const std::optional<std::string> number = attribute("dev");
  for (const Mount& mount : mounts(roots_)) {
    if (text_of(mount.number) == number || is_named_by(mount.source)) {
      return fmt::format("{} is mounted on {}", path().string(), mount.place);
    }
  }
  for (const Mount& swap : swaps(roots_)) {
    if (is_named_by(swap.source)) return fmt::format("{} is swap", path().string());
  }
  if (const std::vector<Path> holders = entries_of(folder_ / "holders"); !holders.empty()) {
    const BlockDevice holder(holders.front(), roots_);
    return fmt::format("{} is held by {}", path().string(),
                       holder.attribute("dm/name").value_or(holders.front().filename()));
  }
  return use_through_loops(path(), roots_);
}

std::optional<std::string> BlockDevice::use() const {
  if (auto found = own_use()) return found;
  if (whole() != *this) return whole().own_use();
  for (const BlockDevice& partition : partitions()) {
    if (auto found = partition.own_use()) return found;
  }
  return {};
}

std::optional<std::string> use_of_file(const Path& path, const SystemRoots& roots) {
  for (const Mount& swap : swaps(roots)) {
    if (is_same_file(swap.source, path)) return "it is swap";
  }
  return use_through_loops(path, roots);
}

bool is_same_file(const Path& a, const Path& b) {
  struct stat first {};
  struct stat second {};
  if (::stat(a.c_str(), &first) != 0 || ::stat(b.c_str(), &second) != 0) return false;
  if (S_ISBLK(first.st_mode) && S_ISBLK(second.st_mode)) return first.st_rdev == second.st_rdev;
  return first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

}  // namespace flipwatt::iorunner
