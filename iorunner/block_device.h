#pragma once

#include <sys/types.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "iorunner/system_roots.h"

namespace flipwatt::iorunner {

constexpr std::uint64_t kSysfsSector = 512;  ///< /sys counts in these, whatever the drive's own sectors are.

/// What a loop device is set up over.
struct LoopBacking {
  dev_t file_system = 0;
  ino_t inode = 0;
  std::optional<dev_t> block_device;  ///< Where that inode is a block device's.
  std::uint64_t offset = 0;
  std::uint64_t size_limit = 0;  ///< 0 for none.
};

/// A drive or a partition, as /sys and /proc describe it. Nothing here issues IO to it.
class BlockDevice {
 public:
  static std::optional<BlockDevice> with_number(dev_t number, const SystemRoots& roots = {});
  /// The device that `path` is, or that holds the file system that it is in or would be created in.
  static std::optional<BlockDevice> under(const Path& path, const SystemRoots& roots = {});
  static std::vector<BlockDevice> whole_drives(const SystemRoots& roots = {});
  /// The drives behind a character device that only takes commands, such as /dev/nvme0n1 behind /dev/nvme0.
  static std::vector<BlockDevice> behind_controller(dev_t number, const SystemRoots& roots = {});

  const SystemRoots& roots() const { return roots_; }
  const Path& sys_path() const { return folder_; }
  Path path() const { return roots_.dev / folder_.filename(); }
  /// Nothing when it is missing or empty.
  std::optional<std::string> attribute(const Path& name) const;
  std::uint64_t number_in(const Path& name) const;

  /// Itself, unless it is a partition.
  BlockDevice whole() const;
  /// The whole drive at the bottom of volumes that each lie on a single device.
  BlockDevice physical() const;
  std::vector<BlockDevice> partitions() const;
  /// The devices that a device-mapper volume or a RAID array is made of, and those that are made of this one.
  std::vector<BlockDevice> members() const { return linked_in("slaves"); }
  std::vector<BlockDevice> holders() const { return linked_in("holders"); }
  std::optional<Path> backing_file() const;  ///< Of a loop device or a partition of one.
  /// The same by inode, which holds when the file was deleted or set up in another mount namespace.
  std::optional<LoopBacking> loop_backing() const;
  /// Whether `source`, from a table of mounts, names this device.
  bool is_named_by(const Path& source) const;

  /// What uses any of its bytes, by this name or another: a mount, swap, or a holder such as LVM.
  std::optional<std::string> use() const;

  bool operator==(const BlockDevice& other) const { return folder_ == other.folder_; }

 private:
  BlockDevice(const Path& folder, SystemRoots roots);
  std::vector<BlockDevice> linked_in(const Path& name) const;

  Path folder_;
  SystemRoots roots_;
};

/// The same for a regular file: it is swap, or backs a loop device that is in use.
std::optional<std::string> use_of_file(const Path& path, const SystemRoots& roots = {});

/// Whether two paths lead to one file, or to one block device.
bool is_same_file(const Path& a, const Path& b);

}  // namespace flipwatt::iorunner
