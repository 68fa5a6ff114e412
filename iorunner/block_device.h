#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "iorunner/system_roots.h"

namespace flipwatt::iorunner {

/// A drive or a partition, as /sys and /proc describe it. Nothing here opens it.
class BlockDevice {
 public:
  static std::optional<BlockDevice> with_number(dev_t number, const SystemRoots& roots = {});
  /// The device that `path` is, or that holds the file system that it is in or would be created in.
  static std::optional<BlockDevice> under(const Path& path, const SystemRoots& roots = {});
  static std::vector<BlockDevice> whole_drives(const SystemRoots& roots = {});
  /// The loop devices over a file or block device, by whichever of its names they were set up.
  static std::vector<BlockDevice> loops_over(const Path& path, const SystemRoots& roots = {});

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
  std::optional<Path> backing_file() const;  ///< Of a loop device or a partition of one.

  /// What uses it or a partition of it: a mount, swap, a holder such as LVM, or a loop device that is so used.
  std::optional<std::string> use() const;

  bool operator==(const BlockDevice& other) const { return folder_ == other.folder_; }

 private:
  BlockDevice(const Path& folder, SystemRoots roots);
  bool is_named_by(const Path& source) const;
  std::optional<std::string> own_use() const;

  Path folder_;
  SystemRoots roots_;
};

/// The same for a regular file: it is swap, or backs a loop device that is in use.
std::optional<std::string> use_of_file(const Path& path, const SystemRoots& roots = {});

/// Whether two paths lead to one file, or to one block device.
bool is_same_file(const Path& a, const Path& b);

}  // namespace flipwatt::iorunner
