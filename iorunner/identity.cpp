#include "iorunner/identity.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "core/strings.h"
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

/// A card reader or a USB enclosure answers with its own names, whatever is in it.
bool names_its_medium(const BlockDevice& drive) {
  return drive.number_in("removable") == 0 && drive.sys_path().string().find("/usb") == std::string::npos;
}

/// Drives without a number of their own give blanks or zeros.
bool is_real_serial(const std::optional<std::string>& serial) {
  return serial && serial->find_first_not_of("0 ?") != std::string::npos;
}

std::optional<std::string> medium_of_file(const Path& path) {
  struct statx status {};
  if (::statx(AT_FDCWD, path.c_str(), 0, STATX_INO | STATX_BTIME, &status) != 0) return {};
  if ((status.stx_mask & STATX_BTIME) != 0)
    return fmt::format("file {} born {}.{:09}", status.stx_ino, status.stx_btime.tv_sec, status.stx_btime.tv_nsec);
  const FileDescriptor file(::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  long generation = 0;
  if (::ioctl(file.get(), FS_IOC_GETVERSION, &generation) != 0 || generation == 0) return {};
  return fmt::format("file {} generation {}", status.stx_ino, generation);
}

/// The kernel counts `diskseq` up whenever a medium appears (Linux 5.15 and later).
std::optional<std::string> attachment_of(const BlockDevice& drive) {
  const auto boot = read_attribute(drive.roots().proc / "sys/kernel/random/boot_id");
  const auto sequence = drive.attribute("diskseq");
  if (!boot || !sequence) return {};
  return fmt::format("attachment {} of boot {}", *sequence, *boot);
}

std::optional<std::string> medium_of_device(const BlockDevice& device);

std::optional<std::string> medium_under_loop(const BlockDevice& loop, const LoopBacking& backing) {
  if (backing.block_device) {
    const auto below = BlockDevice::with_number(*backing.block_device, loop.roots());
    return below ? medium_of_device(*below) : std::nullopt;
  }
  const Path file = loop.backing_file().value_or("");
  struct stat status {};
  if (::stat(file.c_str(), &status) != 0 || status.st_dev != backing.file_system || status.st_ino != backing.inode)
    return {};
  return medium_of_file(file);
}

std::optional<std::string> medium_of_drive(const BlockDevice& drive) {
  if (const auto backing = drive.loop_backing()) {
    if (const auto below = medium_under_loop(drive, *backing))
      return fmt::format("{} from {}", *below, backing->offset);
  }
  // The UUIDs of LVM and RAID are stored on the media. Other volumes get theirs from whoever sets them up.
  if (const auto uuid = drive.attribute("dm/uuid");
      uuid && (uuid->starts_with("LVM-") || uuid->starts_with("CRYPT-LUKS")))
    return "volume " + *uuid;
  if (const auto uuid = drive.attribute("md/uuid"); uuid && uuid->find_first_not_of("0-") != std::string::npos)
    return "array " + *uuid;
  if (const auto card = drive.attribute("device/cid")) return "card " + *card;
  if (auto name = world_wide_name(drive)) return name;
  if (const auto serial = drive.attribute("serial"); is_real_serial(serial) && names_its_medium(drive))
    return "drive " + *serial;
  return attachment_of(drive);
}

std::optional<std::string> medium_of_device(const BlockDevice& device) {
  std::optional<std::string> drive = medium_of_drive(device.whole());
  if (!drive || device.whole() == device) return drive;
  return fmt::format("{} from {}", *drive, device.number_in("start") * kSysfsSector);
}

}  // namespace

std::optional<std::string> world_wide_name(const BlockDevice& drive) {
  if (!names_its_medium(drive)) return {};
  // NVMe. Some cheap drives all have the same EUI, so the serial number goes with it.
  if (const auto name = drive.attribute("wwid")) {
    const auto serial = drive.attribute("device/serial");
    if (!is_real_serial(serial)) return {};
    return fmt::format("drive {} {} namespace {}", printable(*name), printable(*serial), drive.number_in("nsid"));
  }
  // SCSI and SATA. The kernel makes a SATA drive without a WWN one from its model and serial number.
  const auto name = drive.attribute("device/wwid");
  if (!name) return {};
  const bool is_assigned = (name->starts_with("naa.") || name->starts_with("eui.")) && is_real_serial(name->substr(5));
  const std::string page = drive.attribute("device/vpd_pg80").value_or("");  // four bytes, then the serial number
  const bool has_serial = page.size() > 4 && is_real_serial(printable(page.substr(4)));
  if (!is_assigned && !(name->starts_with("t10.ATA") && has_serial)) return {};
  return fmt::format("drive {} {}", printable(*name), has_serial ? printable(trim(page.substr(4))) : "");
}

std::optional<std::string> medium_of(const TargetInfo& target, const SystemRoots& roots) {
  if (target.kind == TargetKind::kFile) return medium_of_file(target.name);
  if (target.kind != TargetKind::kBlockDevice) return {};
  const std::optional<BlockDevice> device = BlockDevice::under(target.name, roots);
  return device ? medium_of_device(*device) : std::nullopt;
}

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
