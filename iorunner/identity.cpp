#include "iorunner/identity.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include "iorunner/block_device.h"

namespace flipwatt::iorunner {
namespace {

/// The time of birth tells a file from an earlier one whose inode it took over.
std::optional<std::string> identity_of_file(const TargetInfo& target) {
  struct statx status {};
  if (::statx(AT_FDCWD, target.name.c_str(), 0, STATX_INO | STATX_BTIME, &status) != 0) return {};
  std::error_code ignored;
  const std::string origin = (status.stx_mask & STATX_BTIME) != 0
                                 ? fmt::format("born {}.{:09}", status.stx_btime.tv_sec, status.stx_btime.tv_nsec)
                                 : std::filesystem::canonical(target.name, ignored).string();
  return fmt::format("file {} {} size {}", status.stx_ino, origin, target.size);
}

}  // namespace

std::optional<std::string> identity_of(const TargetInfo& target, const SystemRoots& roots) {
  if (target.kind == TargetKind::kFile) return identity_of_file(target);
  if (target.kind != TargetKind::kBlockDevice) return {};
  const std::optional<BlockDevice> device = BlockDevice::under(target.name, roots);
  if (!device) return {};
  const BlockDevice whole = device->whole();
  const std::string drive = target.serial
                                ? fmt::format("{} {}", target.model.value_or(""), *target.serial)
                                : fmt::format("{} boot {} attachment {}", whole.path().string(),
                                              read_attribute(roots.proc / "sys/kernel/random/boot_id").value_or(""),
                                              whole.number_in("diskseq"));
  return fmt::format("drive {} volume {} start {} size {}", drive,
                     whole.attribute("dm/uuid").value_or(whole.attribute("nsid").value_or("1")),
                     device->number_in("start"), target.size);
}

}  // namespace flipwatt::iorunner
