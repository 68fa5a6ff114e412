#include "iorunner/controls/drive_attributes.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>

#include "core/error.h"
#include "core/strings.h"
#include "iorunner/controls/link_power.h"
#include "iorunner/controls/sys_folder.h"

namespace flipwatt::iorunner {
namespace {

/// The device behind a disk. With multipath that is an NVMe subsystem, and then its first controller stands for it.
Path device_folder(const Path& folder) {
  std::error_code error;
  const bool is_controller = is_numbered(folder, "nvme");
  Path device = std::filesystem::canonical(is_controller ? folder : folder / "device", error);
  if (error || !is_numbered(device, "nvme-subsys")) return device;
  const std::vector<Path> controllers = numbered_entries(device, "nvme");
  return controllers.empty() ? device : std::filesystem::canonical(controllers.front(), error);
}

Path hwmon_folder(const Path& device) {
  // An NVMe controller has its own since Linux 5.13. Before that it was the PCI device's.
  for (const Path& parent : {device, device / "hwmon", device / "device/hwmon"}) {
    for (const Path& hwmon : numbered_entries(parent, "hwmon")) {
      if (std::error_code ignored; std::filesystem::exists(hwmon / "temp1_input", ignored)) return hwmon;
    }
  }
  return {};
}

/// A SCSI device's `rev` holds only four of an ATA drive's eight characters. All eight are in the ATA Information page,
/// as words 23 to 26 of the drive's identity, with the two bytes of each word swapped.
std::optional<std::string> ata_firmware(const Path& device) {
  constexpr std::size_t kOffset = 60 + 2 * 23, kLength = 8;
  std::string page;
  try {
    page = read_file(device / "vpd_pg89", 4096);
  } catch (const InputError&) {
    return {};
  }
  if (page.size() < kOffset + kLength) return {};
  std::string text = page.substr(kOffset, kLength);
  for (std::size_t i = 0; i < kLength; i += 2) std::swap(text[i], text[i + 1]);
  std::erase(text, '\0');
  if (trim(text).empty()) return {};
  return printable(trim(text));
}

void write_attribute(const Path& file, const std::string& value) {
  const FileDescriptor descriptor(::open(file.c_str(), O_WRONLY | O_TRUNC | O_CLOEXEC));
  if (!descriptor || ::write(descriptor.get(), value.data(), value.size()) < 0) {
    throw MeasurementError("cannot write '{}' to {}: {}", value, file.string(), error_text(errno));
  }
}

}  // namespace

DriveAttributes::DriveAttributes(const Path& folder, const SystemRoots& roots) : device_(device_folder(folder)) {
  if (device_.empty()) return;
  hwmon_ = hwmon_folder(device_);
  is_nvme_ = is_numbered(device_, "nvme");
  if (is_nvme_) {
    aspm_policy_ = roots.sys / "module/pcie_aspm/parameters/policy";
    settings_.push_back(device_ / "power" / kApstTolerance);
    for (const char* name : kAspmAttributes) settings_.push_back(device_ / "device/link" / name);
  }
  for (const Path& part : device_) {
    is_sata_ = is_sata_ || is_numbered(part, "ata");
    if (is_sata_ && is_numbered(part, "host")) settings_.push_back(roots.sys / "class/scsi_host" / part / kSataPolicy);
  }
  std::erase_if(settings_, [](const Path& file) { return !read_attribute(file); });
}

std::optional<std::string> DriveAttributes::firmware() const {
  if (device_.empty()) return {};
  if (auto firmware = ata_firmware(device_)) return firmware;
  for (const char* name : {"firmware_rev", "fwrev", "rev"}) {  // NVMe, SD and eMMC, SCSI
    if (const auto text = read_attribute(device_ / name); text && !text->empty()) return printable(*text);
  }
  return {};
}

std::optional<std::string> DriveAttributes::aspm_policy() const {
  return aspm_policy_.empty() ? std::nullopt : selected_choice(read_attribute(aspm_policy_));
}

std::optional<double> DriveAttributes::kelvins_in(const char* name) const {
  constexpr long kZeroCelsius = 273'150;
  const std::string text = hwmon_.empty() ? "" : read_attribute(hwmon_ / name).value_or("");
  long millidegrees = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), millidegrees).ec != std::errc{}) return {};
  if (millidegrees <= -kZeroCelsius) return {};
  return static_cast<double>(millidegrees + kZeroCelsius) / 1000;
}

std::optional<double> DriveAttributes::temperature_k() const { return kelvins_in("temp1_input"); }
std::optional<double> DriveAttributes::warning_temperature_k() const { return kelvins_in("temp1_max"); }

AttributeValues DriveAttributes::settings() const {
  AttributeValues values;
  for (const Path& file : settings_) {
    if (const auto text = read_attribute(file)) values[file.filename()] = *text;
  }
  return values;
}

void DriveAttributes::check_writable(const AttributeValues& values) const {
  for (const Path& file : settings_) {
    if (values.contains(file.filename()) && ::faccessat(AT_FDCWD, file.c_str(), W_OK, AT_EACCESS) != 0) {
      throw InputError("cannot write {}: {}; run flipwatt as root", file.string(), error_text(errno));
    }
  }
}

void DriveAttributes::write(const AttributeValues& values) const {
  for (const Path& file : settings_) {
    const auto wanted = values.find(file.filename());
    if (wanted == values.end() || read_attribute(file) == wanted->second) continue;
    write_attribute(file, wanted->second);
    if (const std::string kept = read_attribute(file).value_or(""); kept != wanted->second) {
      const std::optional<std::string> policy = aspm_policy();
      throw MeasurementError("the kernel left {} at '{}' after it was set to '{}'{}", file.string(), kept,
                             wanted->second,
                             policy ? fmt::format("; its ASPM policy, '{}', may not allow that", *policy) : "");
    }
  }
}

}  // namespace flipwatt::iorunner
