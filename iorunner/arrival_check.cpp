#include "iorunner/arrival_check.h"

#include "core/error.h"
#include "core/values.h"
#include "core/warnings/host.h"
#include "iorunner/block_device.h"

namespace flipwatt::iorunner {
namespace {

/// Bytes are compared, since the kernel merges and splits requests. Its count of them is exact, so this margin only
/// keeps a shortfall too small to matter from a warning.
constexpr double kLeastShareToArrive = 0.98;
/// Other programs and a file system's journal add some requests, so only clearly more than that are splits.
constexpr double kLeastSplitFactor = 1.1, kStrayRequests = 32;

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

/// Reads, or writes.
struct Traffic {
  std::uint64_t count = 0, bytes = 0;
  std::string text() const { return fmt::format("{} of {} on average", count, format_size(bytes / count)); }
};

/// `uncertain` is by how many requests the kernel's count may be too high.
std::optional<Warning> arrival_warning(Mode mode, Traffic issued, Traffic arrived, std::uint64_t uncertain,
                                       const Path& drive) {
  const auto real = [](std::uint64_t number) { return static_cast<double>(number); };
  if (real(arrived.bytes) < kLeastShareToArrive * real(issued.bytes)) {
    return Warning{
        warning::kIoNotOnDrive,
        fmt::format("The run {} {}, but the kernel counted only {} on {}. A cache, compression, holes or a thin "
                    "volume answered for the rest, so the figures are not the drive's. Use a new scratch file on "
                    "another file system, or the block device itself.",
                    mode == Mode::kRead ? "read" : "wrote", format_size(issued.bytes), format_size(arrived.bytes),
                    drive.string())};
  }
  if (issued.count == 0 || arrived.count == 0) return {};
  const std::string counts =
      fmt::format("{}s: the run issued {}, and {} got {}", name(mode), issued.text(), drive.string(), arrived.text());
  const std::string queue = fmt::format("/sys/block/{}/queue", drive.filename().string());
  if (real(arrived.count) < kLeastShareToArrive * real(issued.count)) {
    return Warning{warning::kIosMerged, fmt::format("The kernel merged {}. Write 2 to {}/nomerges.", counts, queue)};
  }
  const bool has_other_io = kLeastShareToArrive * real(arrived.bytes) > real(issued.bytes);
  if (has_other_io || real(arrived.count) < kLeastSplitFactor * real(issued.count) + kStrayRequests + real(uncertain))
    return {};
  return Warning{warning::kIosSplit,
                 fmt::format("The kernel split {}. Figures per IO are for the IOs as issued. To keep them whole, use a "
                             "block device, and IOs no larger than {}/max_sectors_kb says.",
                             counts, queue)};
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

void ArrivalCheck::stop() {
  if (const auto after = counters_ ? counts_unless_gone(*counters_) : std::nullopt) counted_ = *after - before_;
}

std::optional<KernelRequests> ArrivalCheck::requests() const {
  if (!counted_) return {};
  return KernelRequests{counted_->reads, counted_->data_writes()};
}

Warnings ArrivalCheck::warnings(const DiskCounts& issued) const {
  if (!counted_) return {};
  Warnings found;
  // Flushes that come together count as one flush and several writes.
  for (const std::optional<Warning>& each :
       {arrival_warning(Mode::kRead, {issued.reads, issued.read_bytes}, {counted_->reads, counted_->read_bytes}, 0,
                        counters_->drive()),
        arrival_warning(Mode::kWrite, {issued.writes, issued.write_bytes},
                        {counted_->data_writes(), counted_->write_bytes}, issued.flushes.value_or(0),
                        counters_->drive())}) {
    if (each) found.push_back(*each);
  }
  return found;
}

}  // namespace flipwatt::iorunner
