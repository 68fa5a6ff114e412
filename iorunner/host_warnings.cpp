#include <fmt/core.h>

#include "core/values.h"
#include "core/warnings/host.h"
#include "iorunner/block_device.h"
#include "iorunner/direct_io.h"
#include "iorunner/disk_counters.h"
#include "iorunner/open_target.h"

namespace flipwatt::iorunner {
namespace {

constexpr Duration kWatchForOtherIo = std::chrono::milliseconds(100);

void warn_of_loop(const BlockDevice& loop, const Path& backing, const SystemRoots& roots, Warnings& warnings) {
  if (loop.attribute("loop/dio") != "1" || !BlockDevice::under(backing, roots)) {
    warnings.push_back({warning::kPageCache,
                        fmt::format("{} is a loop device that reaches {} through the page cache, so these are figures "
                                    "of memory, not of a drive. Set it up with 'losetup --direct-io=on' over a file on "
                                    "a drive.",
                                    loop.path().string(), backing.string())});
  }
  append(warnings, layout_warnings(backing));
}

void warn_of_other_io(const TargetInfo& target, const BlockDevice& drive, const SystemRoots& roots,
                      Warnings& warnings) {
  const std::optional<DiskCounters> counters = DiskCounters::find(target.name, roots);
  DiskCounts others;
  if (counters) {
    const DiskCounts before = counters->read();
    host_clock().sleep_for(kWatchForOtherIo);
    others = counters->read() - before;
  }
  if (others.ios() > 0) {
    warnings.push_back(
        {warning::kOtherIo, fmt::format("Other programs issued {} IOs to {} in {} before the start. Their time "
                                        "and energy count as the pattern's; stop them.",
                                        others.ios(), drive.path().string(), format_duration(kWatchForOtherIo))});
  } else if (const auto use = drive.use(); use && target.kind == TargetKind::kBlockDevice) {
    warnings.push_back(
        {warning::kOtherIo, fmt::format("{}, so other IO may reach the drive and count as the pattern's. End "
                                        "that use for a clean measurement.",
                                        *use)});
  }
}

void warn_of_drive(const TargetInfo& target, const Path& result_folder, const SystemRoots& roots, Warnings& warnings) {
  if (target.kind == TargetKind::kFile) append(warnings, layout_warnings(target.name));
  const std::optional<BlockDevice> device = BlockDevice::under(target.name, roots);
  if (!device) {
    warnings.push_back({warning::kNoDriveFound,
                        fmt::format("{} is on a file system with no block device of its own (FUSE, network, overlay "
                                    "or ZFS), which may cache in spite of direct IO. Prefer a block device.",
                                    target.name)});
    return;
  }
  const BlockDevice drive = device->physical();
  std::optional<BlockDevice> below_loop;
  if (const std::optional<Path> backing = drive.backing_file()) {
    warn_of_loop(drive, *backing, roots, warnings);
    below_loop = BlockDevice::under(*backing, roots);
  }
  const std::optional<BlockDevice> results = BlockDevice::under(result_folder, roots);
  if (results && (results->physical() == drive || (below_loop && results->physical() == below_loop->physical()))) {
    warnings.push_back({warning::kResultsOnTarget,
                        fmt::format("The result folder is on the drive under test, {}, so storing samples and logs "
                                    "adds IO and energy. Put --out on another drive.",
                                    results->physical().path().string())});
  }
  if (target.scheduler && target.scheduler != "none") {
    warnings.push_back(
        {warning::kIoScheduler,
         fmt::format("The IO scheduler {} may delay and merge IOs. Write 'none' to {}.", *target.scheduler,
                     (roots.sys / "block" / drive.path().filename() / "queue/scheduler").string())});
  }
  warn_of_other_io(target, drive, roots, warnings);
}

}  // namespace

Warnings host_warnings(const TargetInfo& target, const Path& result_folder, const SystemRoots& roots) {
  Warnings warnings;
  if (target.kind == TargetKind::kSimulated) return warnings;
  if (target.kind != TargetKind::kNull) warn_of_drive(target, result_folder, roots, warnings);
  const auto governor = read_attribute(roots.sys / "devices/system/cpu/cpu0/cpufreq/scaling_governor");
  if (governor && governor != "performance") {
    warnings.push_back(
        {warning::kCpuGovernor, fmt::format("The CPU governor is {}, so response times vary with the CPU's "
                                            "clock. Run 'cpupower frequency-set -g performance'.",
                                            *governor)});
  }
  return warnings;
}

}  // namespace flipwatt::iorunner
