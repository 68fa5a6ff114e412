#include "iorunner/drives.h"

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "iorunner/block_device.h"
#include "iorunner/controls/sys_folder.h"

namespace flipwatt::iorunner {
namespace {

constexpr std::uint64_t kSysSector = 512;  // /sys counts in these, whatever the drive's own sectors are

std::optional<std::string> model_of(const BlockDevice& device) {
  std::optional<std::string> model = device.attribute("device/model");
  if (!model) return device.attribute("device/name");  // SD and eMMC
  const std::optional<std::string> vendor = device.attribute("device/vendor");
  return vendor && vendor != "ATA" ? *vendor + " " + *model : model;
}

std::optional<std::string> serial_of(const BlockDevice& device) {
  for (const char* name : {"device/serial", "serial"}) {
    if (auto serial = device.attribute(name)) return serial;
  }
  // SCSI, SATA and USB drives: the unit serial number page, after its four-byte header.
  try {
    const std::string page = read_file(device.sys_path() / "device/vpd_pg80", 1024);
    if (page.size() > 4) return printable(trim(std::string_view(page).substr(4)));
  } catch (const InputError&) {
  }
  return device.attribute("device/wwid");
}

Drive drive_of(const BlockDevice& device) {
  return {.path = device.path(),
          .sys_path = device.sys_path(),
          .size = device.number_in("size") * kSysSector,
          .sector_size = static_cast<std::uint32_t>(std::max(device.number_in("queue/logical_block_size"), kSysSector)),
          .model = model_of(device),
          .serial = serial_of(device),
          .write_cache = device.attribute("queue/write_cache"),
          .scheduler = selected_choice(device.attribute("queue/scheduler")),
          .is_removable = device.number_in("removable") == 1,
          .is_read_only = device.number_in("ro") == 1,
          .in_use = device.use()};
}

}  // namespace

void to_json(Json& json, const Drive& drive) {
  json = {{"path", drive.path.string()},  {"size_bytes", drive.size},        {"sector_bytes", drive.sector_size},
          {"model", drive.model},         {"serial", drive.serial},          {"write_cache", drive.write_cache},
          {"scheduler", drive.scheduler}, {"removable", drive.is_removable}, {"read_only", drive.is_read_only},
          {"in_use", drive.in_use}};
}

std::vector<Drive> list_drives(const SystemRoots& roots) {
  std::vector<Drive> drives;
  for (const BlockDevice& device : BlockDevice::whole_drives(roots)) {
    // Hidden ones are the paths of a multipath NVMe drive, which have no entry in /dev.
    if (device.number_in("size") > 0 && device.number_in("hidden") == 0) drives.push_back(drive_of(device));
  }
  return drives;
}

std::optional<Drive> drive_under(const Path& path, const SystemRoots& roots) {
  const std::optional<BlockDevice> device = BlockDevice::under(path, roots);
  if (!device) return {};
  return drive_of(device->physical());
}

}  // namespace flipwatt::iorunner
