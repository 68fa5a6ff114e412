#pragma once

#include <cstdint>

#include "iorunner/system_roots.h"

namespace flipwatt::iorunner {

/// Completed IOs, as the kernel counts them: after it has merged and split the programs' requests.
struct DiskCounts {
  std::uint64_t reads = 0, writes = 0, read_bytes = 0, write_bytes = 0;

  std::uint64_t ios() const { return reads + writes; }
  std::uint64_t bytes() const { return read_bytes + write_bytes; }
  friend DiskCounts operator-(const DiskCounts& later, const DiskCounts& earlier) {
    return {later.reads - earlier.reads, later.writes - earlier.writes, later.read_bytes - earlier.read_bytes,
            later.write_bytes - earlier.write_bytes};
  }
};

/// The statistics of the whole drive under a path, since all of its IO draws from the one supply.
class DiskCounters {
 public:
  /// `path` is a block device, or a file or folder on one. Nothing where no drive is under it, as on FUSE, or
  /// where the kernel keeps no statistics for it.
  static std::optional<DiskCounters> find(const Path& path, const SystemRoots& roots = {});

  const Path& drive() const { return drive_; }  ///< Such as /dev/sdb.
  /// Totals since the drive appeared. Throws MeasurementError when it is gone.
  DiskCounts read() const;

 private:
  DiskCounters(Path drive, Path statistics) : drive_(std::move(drive)), statistics_(std::move(statistics)) {}

  Path drive_, statistics_;
};

}  // namespace flipwatt::iorunner
