#include "iorunner/arrival_check.h"

#include <tuple>

#include "core/error.h"
#include "core/values.h"
#include "core/warnings/host.h"
#include "iorunner/block_device.h"

namespace flipwatt::iorunner {
namespace {

/// Bytes are compared, since the kernel merges and splits requests. Its count of them is exact, so this margin only
/// keeps a shortfall too small to matter from a warning.
constexpr double kLeastShareToArrive = 0.98;

/// Such a file system spreads a file over drives, of which the mount table names only one.
bool is_in_btrfs_of_several_drives(const BlockDevice& device) {
  namespace fs = std::filesystem;
  std::error_code absent;
  for (const auto& file_system : fs::directory_iterator(device.roots().sys / "fs/btrfs", absent)) {
    const Path devices = file_system.path() / "devices";
    if (fs::exists(devices / device.path().filename(), absent))
      return std::distance(fs::directory_iterator(devices, absent), {}) > 1;
  }
  return false;
}

/// A drive that has gone fails the run's IOs, which say more than its missing statistics would.
std::optional<DiskCounts> counts_unless_gone(const DiskCounters& counters) {
  try {
    return counters.read();
  } catch (const MeasurementError&) {
    return {};
  }
}

}  // namespace

ArrivalCheck::ArrivalCheck(const TargetInfo& target, const SystemRoots& roots) {
  if (target.kind != TargetKind::kFile && target.kind != TargetKind::kBlockDevice) return;
  const std::optional<BlockDevice> device = BlockDevice::under(target.name, roots);
  if (!device || (target.kind == TargetKind::kFile && is_in_btrfs_of_several_drives(*device))) return;
  auto counters = DiskCounters::find(target.name, roots);
  if (const auto counts = counters ? counts_unless_gone(*counters) : std::nullopt) {
    counters_ = std::move(counters);
    before_ = *counts;
  }
}

Warnings ArrivalCheck::finish(std::uint64_t read_bytes, std::uint64_t written_bytes) const {
  const auto after = counters_ ? counts_unless_gone(*counters_) : std::nullopt;
  if (!after) return {};
  const DiskCounts counted = *after - before_;
  Warnings warnings;
  for (const auto& [verb, issued, arrived] :
       {std::tuple("read", read_bytes, counted.read_bytes), std::tuple("wrote", written_bytes, counted.write_bytes)}) {
    if (static_cast<double>(arrived) >= kLeastShareToArrive * static_cast<double>(issued)) continue;
    warnings.push_back(
        {warning::kIoNotOnDrive,
         fmt::format("The run {} {}, but the kernel counted only {} on {}. A cache, compression, holes or a thin "
                     "volume answered for the rest, so the figures are not the drive's. Use a new scratch file on "
                     "another file system, or the block device itself.",
                     verb, format_size(issued), format_size(arrived), counters_->drive().string())});
  }
  return warnings;
}

}  // namespace flipwatt::iorunner
