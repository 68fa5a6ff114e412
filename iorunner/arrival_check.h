#pragma once

#include <cstdint>
#include <optional>

#include "core/warning.h"
#include "iorunner/disk_counters.h"
#include "iorunner/target.h"

namespace flipwatt::iorunner {

/// Compares what a run issued with what the kernel counted for the drive. This catches every layer that answers in
/// the drive's place, also one that flipwatt does not know: a cache, compression, or a thin volume. It
/// also catches the kernel's merging and splitting.
class ArrivalCheck {
 public:
  /// Call it before the first IO. It reads only /sys, and does nothing where the kernel keeps no count.
  explicit ArrivalCheck(const TargetInfo& target, const SystemRoots& roots = {});

  /// Call it just after the last request.
  void stop();
  /// These two are for after `stop`. `issued` counts the requests that completed.
  std::optional<KernelRequests> requests() const;
  Warnings warnings(const DiskCounts& issued) const;

 private:
  std::optional<DiskCounters> counters_;
  DiskCounts before_;
  std::optional<DiskCounts> counted_;
};

}  // namespace flipwatt::iorunner
