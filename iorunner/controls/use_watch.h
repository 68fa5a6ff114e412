#pragma once

#include <map>

#include "iorunner/controls/wake_causes.h"
#include "iorunner/disk_counters.h"
#include "iorunner/drives.h"

namespace flipwatt::iorunner {

/// Finds who keeps using the drives, from the kernel's counts between its construction and `causes`.
class UseWatch {
 public:
  explicit UseWatch(const std::vector<Drive>& drives, SystemRoots roots = {});

  /// The IOs since then with the programs that issued them, and the services that poll drives' health. Without root
  /// only this user's programs are seen.
  std::vector<WakeCause> causes(const DriveAccess& drive, Duration watched) const;

 private:
  std::optional<DiskCounts> counts_of(const Path& drive) const;
  bool has_file_on(const Path& process, const Path& drive) const;
  std::optional<WakeCause> io_cause(const Path& drive, Duration watched) const;

  SystemRoots roots_;
  std::map<Path, DiskCounts> counts_;
  std::map<Path, std::uint64_t> storage_bytes_;  ///< By a process's folder in /proc.
};

}  // namespace flipwatt::iorunner
