#include "iorunner/controls/drive_access.h"

#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "core/error.h"
#include "iorunner/controls/system_drive.h"
#include "iorunner/drives.h"

namespace flipwatt::iorunner {
namespace {

/// In /sys, of a controller such as /dev/nvme0 or a namespace. Empty for a file that is no device.
Path folder_of_node(const Path& node, const SystemRoots& roots) {
  struct stat status {};
  if (::stat(node.c_str(), &status) != 0 || !(S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode))) return {};
  std::error_code ignored;
  const Path folder = std::filesystem::canonical(roots.sys / (S_ISCHR(status.st_mode) ? "dev/char" : "dev/block") /
                                                     fmt::format("{}:{}", major(status.st_rdev), minor(status.st_rdev)),
                                                 ignored);
  return std::filesystem::exists(folder / "partition", ignored) ? folder.parent_path() : folder;
}

void connect_controller(DriveAccess& access, const Path& device, const Path& medium) {
  try {
    std::unique_ptr<NvmeController> controller = open_nvme_controller(device, medium);
    access.identity = controller->identity();
    access.controller = std::move(controller);
  } catch (const MeasurementError& error) {
    access.refusal = error.what();
  }
}

}  // namespace

HealthReading DriveAccess::read_health() const {
  if (controller) {
    try {
      return controller->health();
    } catch (const MeasurementError&) {
      // Since Linux 6.2 any user may ask for the identity, but still only root for the health log.
    }
  }
  return {.temperature_k = attributes.temperature_k()};
}

DriveAccess access_drive(const Drive& drive, const SystemRoots& roots) {
  DriveAccess access{.name = drive.path,
                     .key = drive.serial ? drive.model.value_or("") + " " + *drive.serial : drive.sys_path.string(),
                     .attributes = {drive.sys_path, roots},
                     .system_part = system_part_on(drive.sys_path, drive.serial, roots)};
  if (access.attributes.is_nvme()) connect_controller(access, drive.path, drive.path);
  return access;
}

DriveAccess access_drive(const Path& target, const std::optional<Path>& controller, const SystemRoots& roots) {
  const std::optional<Drive> drive = drive_under(target, roots);
  if (!controller) return drive ? access_drive(*drive, roots) : DriveAccess{.name = target};

  const bool is_on_nvme = drive && DriveAttributes(drive->sys_path, roots).is_nvme();
  DriveAccess access{.name = *controller};
  connect_controller(access, *controller, is_on_nvme ? drive->path : target);
  if (access.refusal) {
    throw InputError("--controller: {}; name the drive's controller, such as /dev/nvme0, and run flipwatt as root",
                     *access.refusal);
  }
  const std::string& serial = access.identity.serial;
  if (is_on_nvme && drive->serial && drive->serial != serial) {
    throw InputError(
        "--controller: {} has the serial number {}, and {} is on the drive with {}; leave out --controller",
        controller->string(), serial, target.string(), *drive->serial);
  }
  const Path folder = is_on_nvme ? drive->sys_path : folder_of_node(*controller, roots);
  if (!folder.empty()) access.attributes = {folder, roots};
  access.key = access.identity.model + " " + serial;
  access.system_part = system_part_on(folder, serial, roots);
  return access;
}

std::function<Watts()> drive_power_reader(const Path& target, const std::optional<Path>& controller) {
  const auto access = std::make_shared<DriveAccess>(access_drive(target, controller));
  if (access->refusal) throw InputError("cannot read the drive's own meter: {}", *access->refusal);
  if (!access->controller) {
    throw InputError(
        "{} is not on an NVMe drive, so it has no meter of its own; if it is, name the drive with --controller",
        target.string());
  }
  const auto read = [access] {
    const std::optional<Watts> power = access->controller->health().power;
    if (!power) throw MeasurementError("{} reports no power in its health log", access->name);
    return *power;
  };
  try {
    read();
  } catch (const MeasurementError& error) {
    throw InputError("cannot read the drive's own meter: {}; use an instrument", error.what());
  }
  return read;
}

}  // namespace flipwatt::iorunner
