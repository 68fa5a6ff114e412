#include "iorunner/target.h"

#include "core/error.h"
#include "iorunner/block_device.h"

namespace flipwatt::iorunner {

void check_can_discard(const TargetInfo& target) {
  if (target.kind == TargetKind::kFile) {
    throw InputError(
        "{} is a file: discarding would leave holes, whose reads never reach the drive; use a block "
        "device, or another state",
        target.name);
  }
  std::error_code absent;
  if (target.kind != TargetKind::kBlockDevice || !std::filesystem::is_block_file(target.name, absent)) return;
  const std::optional<BlockDevice> device = BlockDevice::under(target.name);
  if (device && device->whole().attribute("queue/discard_max_bytes") == "0") {
    throw InputError("{} cannot discard, as with many USB bridges; use the random or the sequential state",
                     target.name);
  }
}

}  // namespace flipwatt::iorunner
