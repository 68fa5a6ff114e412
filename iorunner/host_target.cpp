#include "iorunner/host_target.h"

#include <linux/fs.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "core/error.h"
#include "iorunner/runner.h"

namespace flipwatt::iorunner {
namespace {

class HostTarget : public Target {
 public:
  explicit HostTarget(OpenedTarget opened) : opened_(std::move(opened)) {}
  ~HostTarget() override {
    // After an exception. If this fails too, the next command to open the file finds the holes and says so.
    write_holes();
  }

  const TargetInfo& info() const override { return opened_.info; }
  Clock& clock() override { return host_clock(); }

  RunOutcome run(Workload workload, RunControl& control) override {
    opened_.created.keep();
    holes_.insert(holes_.end(), workload.holes.begin(), workload.holes.end());
    const Endpoint endpoint{opened_.descriptor.get(), info().size, opened_.watermark,
                            info().kind == TargetKind::kBlockDevice};
    RunOutcome outcome = run_workload(endpoint, workload, control);
    if (outcome.error || control.stop.stop_requested()) keep_only_punched_holes();
    if (outcome.error) {
      outcome.error =
          fmt::format("{}: {}; check the drive, its cable and the kernel's log", info().name, *outcome.error);
    }
    return outcome;
  }

  void discard(std::uint64_t offset, std::uint64_t size) override {
    if (info().kind == TargetKind::kNull) return;
    check_can_discard(info());
    const std::array<std::uint64_t, 2> range{offset, size};
    if (::ioctl(opened_.descriptor.get(), BLKDISCARD, range.data()) == 0) return;
    throw MeasurementError("{}: discarding at offset {} failed: {}", info().name, offset, error_text(errno));
  }

  void flush() override {
    if (!opened_.descriptor || ::fdatasync(opened_.descriptor.get()) == 0 || errno == EINVAL) return;
    throw MeasurementError("{}: flushing the write cache failed: {}", info().name, error_text(errno));
  }

  bool refill_holes() override {
    if (holes_.empty()) return false;
    if (const int error = write_holes(); error != 0) {
      throw MeasurementError(
          "{}: writing the discarded parts again failed: {}; remove the file, or fill it with "
          "'flipwatt prepare --state sequential'",
          info().name, error_text(error));
    }
    flush();
    return true;
  }

 private:
  /// A run that ended early has not issued all its discards, and the data that those would have removed must stay.
  void keep_only_punched_holes() {
    const auto seek = [&](std::uint64_t from, int what, std::uint64_t limit) {
      const off_t found = ::lseek(opened_.descriptor.get(), static_cast<off_t>(from), what);
      return found < 0 ? limit : std::min(static_cast<std::uint64_t>(found), limit);
    };
    for (const Space& planned : std::exchange(holes_, {})) {
      for (std::uint64_t end = planned.offset; end < planned.end();) {
        const std::uint64_t first = seek(end, SEEK_HOLE, planned.end());
        end = seek(first, SEEK_DATA, planned.end());
        if (end > first) holes_.push_back({first, end - first});
      }
    }
  }

  /// Returns errno, or 0.
  int write_holes() {
    constexpr std::uint64_t kLargestWrite = 1 << 20;
    if (holes_.empty()) return 0;
    WriteData data(kLargestWrite, opened_.watermark);
    for (const Space& hole : std::exchange(holes_, {})) {
      for (std::uint64_t offset = hole.offset; offset < hole.end();) {
        const std::size_t size = std::min(kLargestWrite, hole.end() - offset);
        const ssize_t moved = ::pwrite(opened_.descriptor.get(), data.next(size), size, static_cast<off_t>(offset));
        if (moved < 0 && errno == EINTR) continue;
        if (moved != static_cast<ssize_t>(size)) return moved < 0 ? errno : ENOSPC;
        offset += size;
      }
    }
    return 0;
  }

  OpenedTarget opened_;
  std::vector<Space> holes_;
};

}  // namespace

std::unique_ptr<Target> make_host_target(OpenedTarget opened) {
  return std::make_unique<HostTarget>(std::move(opened));
}

}  // namespace flipwatt::iorunner
