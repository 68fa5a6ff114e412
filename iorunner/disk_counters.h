#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "iorunner/system_roots.h"

namespace flipwatt::iorunner {

/// Completed IOs, as the kernel counts them: after it has merged and split the programs' requests.
struct DiskCounts {
  std::uint64_t reads = 0;
  std::uint64_t writes = 0;  ///< Also the requests that only ask for a flush; see `data_writes`.
  std::uint64_t read_bytes = 0, write_bytes = 0;
  std::optional<std::uint64_t> flushes;  ///< Of the drive's cache. Linux counts them since 5.5.
  std::uint64_t commit_flushes = 0;      ///< Those that came with the write of a journal's commit block.

  /// The writes that carried data. Call it on a difference.
  std::uint64_t data_writes() const;
  std::uint64_t ios() const { return reads + data_writes(); }
  std::uint64_t bytes() const { return read_bytes + write_bytes; }
  friend DiskCounts operator-(const DiskCounts& later, const DiskCounts& earlier);
};

/// The statistics of the whole drive under a path, since all of its IO draws from the one supply.
class DiskCounters {
 public:
  /// `path` is a block device, or a file or folder on one. Nothing where no drive is under it, as on FUSE, or
  /// where the kernel keeps no statistics for it.
  static std::optional<DiskCounters> find(const Path& path, const SystemRoots& roots = {});

  const Path& drive() const { return drive_; }  ///< Such as /dev/sdb.
  /// In /sys: the drive's own, or one for each path of an NVMe drive with multipath.
  const std::vector<Path>& folders() const { return folders_; }
  /// Totals since the drive appeared. Throws MeasurementError when it is gone.
  DiskCounts read() const;

 private:
  DiskCounters() = default;

  Path drive_;
  std::vector<Path> folders_;
  std::vector<Path> journals_;  ///< Of the ext4 file systems on it.
  std::uint64_t flushes_a_commit_ = 0;
};

}  // namespace flipwatt::iorunner
