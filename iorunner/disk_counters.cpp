#include "iorunner/disk_counters.h"

#include <array>
#include <sstream>

#include "core/error.h"
#include "iorunner/block_device.h"

namespace flipwatt::iorunner {

std::optional<DiskCounters> DiskCounters::find(const Path& path, const SystemRoots& roots) {
  const std::optional<BlockDevice> device = BlockDevice::under(path, roots);
  if (!device) return {};
  const BlockDevice drive = device->physical();
  if (!drive.attribute("stat") || drive.attribute("queue/iostats") == "0") return {};
  return DiskCounters(drive.path(), drive.sys_path() / "stat");
}

DiskCounts DiskCounters::read() const {
  // IOs, merges, 512-byte sectors and milliseconds: of reads, then of writes (the kernel's block/stat.rst).
  std::array<std::uint64_t, 8> fields{};
  std::istringstream text(read_attribute(statistics_).value_or(""));
  for (std::uint64_t& field : fields) text >> field;
  if (!text)
    throw MeasurementError("cannot read {}; check that {} is still connected", statistics_.string(), drive_.string());
  return {.reads = fields[0], .writes = fields[4], .read_bytes = fields[2] * 512, .write_bytes = fields[6] * 512};
}

}  // namespace flipwatt::iorunner
