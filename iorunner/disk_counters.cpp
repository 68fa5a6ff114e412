#include "iorunner/disk_counters.h"

#include <algorithm>
#include <fstream>
#include <iterator>
#include <sstream>

#include "core/error.h"
#include "iorunner/block_device.h"
#include "iorunner/controls/sys_folder.h"

namespace flipwatt::iorunner {
namespace {

/// Places in a `stat` file, from the kernel's block/stat.rst.
enum StatField : std::size_t { kReadIos = 0, kReadSectors = 2, kWriteIos = 4, kWriteSectors = 6, kFlushIos = 15 };
constexpr std::uint64_t kStatSector = 512;

/// The folders that count a drive's IOs. With NVMe multipath nvme1n2 is only a head, and its paths nvme1c0n2, nvme1c3n2
/// and so on do the counting.
std::vector<Path> counting_folders(const Path& drive, const SystemRoots& roots) {
  const std::string name = drive.filename();
  std::vector<Path> paths;
  if (const std::size_t n = name.rfind('n'); name.starts_with("nvme") && n > 0) {
    for (const Path& disk : folder_entries(roots.sys / "block")) {
      const std::string other = disk.filename();
      if (other.starts_with(name.substr(0, n) + "c") && other.ends_with(name.substr(n))) paths.push_back(disk);
    }
  }
  return paths.empty() ? std::vector{drive} : paths;
}

/// Each is in a folder such as "sdb1-8", and begins with the number of transactions committed.
std::vector<Path> journals_on(const BlockDevice& drive, const SystemRoots& roots) {
  std::vector<BlockDevice> volumes = drive.partitions();
  volumes.push_back(drive);
  std::vector<Path> journals;
  for (const Path& folder : folder_entries(roots.proc / "fs/jbd2")) {
    const auto holds_it = [&](const BlockDevice& volume) {
      return is_numbered(folder, volume.path().filename().string() + "-");
    };
    if (std::ranges::any_of(volumes, holds_it)) journals.push_back(folder / "info");
  }
  return journals;
}

}  // namespace

// The kernel counts a bare flush as a write of no bytes and as a flush, so the flushes are taken off the writes. A
// commit block brings its flushes with it and is a write like any other.
std::uint64_t DiskCounts::data_writes() const {
  const std::uint64_t all = flushes.value_or(0), bare = all - std::min(all, commit_flushes);
  const std::uint64_t fewest = std::min<std::uint64_t>(writes, write_bytes > 0 ? 1 : 0);
  return std::min(std::max(writes - std::min(writes, bare), fewest), write_bytes / kStatSector);
}

DiskCounts operator-(const DiskCounts& later, const DiskCounts& earlier) {
  return {.reads = later.reads - earlier.reads,
          .writes = later.writes - earlier.writes,
          .read_bytes = later.read_bytes - earlier.read_bytes,
          .write_bytes = later.write_bytes - earlier.write_bytes,
          .flushes = later.flushes ? std::optional(*later.flushes - earlier.flushes.value_or(0)) : std::nullopt,
          // A journal's count starts again when its file system is mounted again.
          .commit_flushes = later.commit_flushes - std::min(later.commit_flushes, earlier.commit_flushes)};
}

std::optional<DiskCounters> DiskCounters::find(const Path& path, const SystemRoots& roots) {
  const std::optional<BlockDevice> device = BlockDevice::under(path, roots);
  if (!device) return {};
  const BlockDevice drive = device->physical();
  DiskCounters counters;
  counters.drive_ = drive.path();
  for (const Path& folder : counting_folders(drive.sys_path(), roots)) {
    if (!read_attribute(folder / "stat") || read_attribute(folder / "queue/iostats") == "0") return {};
    counters.folders_.push_back(folder);
  }
  counters.journals_ = journals_on(drive, roots);
  // One flush goes before the commit block, and a second after it unless the drive can write past its cache.
  counters.flushes_a_commit_ = drive.number_in("queue/fua") == 1 ? 1 : 2;
  return counters;
}

DiskCounts DiskCounters::read() const {
  DiskCounts counts;
  for (const Path& folder : folders_) {
    const Path file = folder / "stat";
    std::istringstream text(read_attribute(file).value_or(""));
    const std::vector<std::uint64_t> fields(std::istream_iterator<std::uint64_t>(text), {});
    if (fields.size() <= kWriteSectors) {
      throw MeasurementError("cannot read {}; check that {} is still connected", file.string(), drive_.string());
    }
    counts.reads += fields[kReadIos];
    counts.writes += fields[kWriteIos];
    counts.read_bytes += fields[kReadSectors] * kStatSector;
    counts.write_bytes += fields[kWriteSectors] * kStatSector;
    if (fields.size() > kFlushIos) counts.flushes = counts.flushes.value_or(0) + fields[kFlushIos];
  }
  for (const Path& journal : journals_) {
    if (std::uint64_t commits = 0; std::ifstream(journal) >> commits)
      counts.commit_flushes += commits * flushes_a_commit_;
  }
  return counts;
}

}  // namespace flipwatt::iorunner
