#pragma once

#include <cstdint>
#include <optional>

#include "core/warning.h"
#include "iorunner/disk_counters.h"
#include "iorunner/target.h"

namespace flipwatt::iorunner {

/// Compares what a run issued with what the kernel counted for the drive. This catches every layer that answers in
/// the drive's place, also one that flipwatt does not know: a cache, compression, or a thin volume.
class ArrivalCheck {
 public:
  /// Call it before the first IO. It reads only /sys, and does nothing where the kernel keeps no count.
  explicit ArrivalCheck(const TargetInfo& target, const SystemRoots& roots = {});

  /// Call it after the last IO, with the bytes of those that completed.
  Warnings finish(std::uint64_t read_bytes, std::uint64_t written_bytes) const;

 private:
  std::optional<DiskCounters> counters_;
  DiskCounts before_;
};

}  // namespace flipwatt::iorunner
