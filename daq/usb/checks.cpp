#include "daq/usb/checks.h"

#include <libsigrok/libsigrok.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "core/error.h"
#include "core/file.h"
#include "core/strings.h"
#include "core/warnings/instruments.h"
#include "daq/sigrok/config.h"
#include "daq/sigrok/drivers.h"
#include "daq/usb/bus.h"

namespace flipwatt::daq::usb {
namespace {

struct Model {
  std::uint16_t vendor, product;
  std::string_view name, driver;
  std::string_view firmware;  // Loaded by each scan that finds the device without it.
};

// The models with an analog input. The scopes take the last identity once their firmware runs.
constexpr Model kModels[] = {
    {0x08a9, 0x0014, "USBee AX", "fx2lafw", "fx2lafw-cwav-usbeeax.fw"},
    {0x04b4, 0x6022, "Hantek 6022BE", "hantek-6xxx", "fx2lafw-hantek-6022be.fw"},
    {0x04b5, 0x6022, "Hantek 6022BE", "hantek-6xxx", "fx2lafw-hantek-6022be.fw"},
    {0x04b4, 0x602a, "Hantek 6022BL", "hantek-6xxx", "fx2lafw-hantek-6022bl.fw"},
    {0x04b5, 0x602a, "Hantek 6022BL", "hantek-6xxx", "fx2lafw-hantek-6022bl.fw"},
    {0x8102, 0x8102, "Sainsmart DDS120", "hantek-6xxx", "fx2lafw-sainsmart-dds120.fw"},
    {0xd4a2, 0x5660, "YiXingDianZi MDSO", "hantek-6xxx", "fx2lafw-yixingdianzi-mdso.fw"},
    {0x1d50, 0x608e, "Hantek 6022 or a scope like it", "hantek-6xxx", ""},
};

constexpr std::uint8_t kTestAndMeasurementSubclass = 3;

bool is_usbtmc(libusb_device* device) {
  libusb_config_descriptor* config = nullptr;
  if (libusb_get_config_descriptor(device, 0, &config) != LIBUSB_SUCCESS) return false;
  const bool found = std::ranges::any_of(std::span(config->interface, config->bNumInterfaces), [](const auto& entry) {
    return entry.num_altsetting > 0 && entry.altsetting->bInterfaceClass == LIBUSB_CLASS_APPLICATION &&
           entry.altsetting->bInterfaceSubClass == kTestAndMeasurementSubclass;
  });
  libusb_free_config_descriptor(config);
  return found;
}

std::optional<Model> model_of(libusb_device* device, std::string_view driver) {
  const libusb_device_descriptor descriptor = descriptor_of(device);
  for (const Model& model : kModels) {
    const bool is_it = model.vendor == descriptor.idVendor && model.product == descriptor.idProduct;
    if (is_it && (driver.empty() || driver == model.driver)) return model;
  }
  if ((driver.empty() || sigrok::traits_of(driver).reach == sigrok::Reach::kScpi) && is_usbtmc(device)) {
    return Model{descriptor.idVendor, descriptor.idProduct, "USBTMC instrument", driver, ""};
  }
  return std::nullopt;
}

std::string port_of(libusb_device* device) {
  std::array<std::uint8_t, 8> ports{};
  const int depth = libusb_get_port_numbers(device, ports.data(), ports.size());
  std::string port = fmt::format("{}", libusb_get_bus_number(device));
  for (int i = 0; i < depth; ++i) port += fmt::format("{}{}", i == 0 ? '-' : '.', ports[i]);
  return port;
}

bool is_installed(std::string_view firmware) {
  GSList* folders = sr_resourcepaths_get(SR_RESOURCE_FIRMWARE);
  const bool found = std::ranges::any_of(sigrok::items_of<char>(folders), [&](const char* folder) {
    return ::access((Path(folder) / firmware).c_str(), R_OK) == 0;
  });
  g_slist_free_full(folders, g_free);
  return found;
}

std::optional<Warning> check_device(libusb_device* device, const Model& model) {
  const std::string who =
      fmt::format("The {} ({:04x}:{:04x}) at USB port {}", model.name, model.vendor, model.product, port_of(device));
  Handle handle;
  if (open_device(device, handle) == LIBUSB_ERROR_ACCESS) {
    return Warning{warning::kUsbPermission,
                   fmt::format("{} may not be opened by this user. {}", who, udev_remedy(model.vendor, model.product))};
  }
  const bool runs_firmware = handle && string_of(handle, descriptor_of(device).iManufacturer) == "sigrok";
  if (model.firmware.empty() || runs_firmware || is_installed(model.firmware)) return std::nullopt;
  return Warning{warning::kUsbFirmware,
                 fmt::format("{} needs the firmware {}, which is not installed. Install the package "
                             "sigrok-firmware-fx2lafw.",
                             who, model.firmware)};
}

/// Of a block device, or of the one that holds a file or will hold it.
std::string port_of_drive(const Path& target) {
  struct stat status {};
  const Path folder = target.has_parent_path() ? target.parent_path() : ".";
  if (::stat(target.c_str(), &status) != 0 && ::stat(folder.c_str(), &status) != 0) return "";
  const dev_t device = S_ISBLK(status.st_mode) ? status.st_rdev : status.st_dev;
  std::error_code ignored;
  return port_in(
      std::filesystem::canonical(fmt::format("/sys/dev/block/{}:{}", major(device), minor(device)), ignored).string());
}

}  // namespace

std::string udev_remedy(std::uint16_t vendor, std::uint16_t product) {
  return fmt::format(
      R"(Put the line SUBSYSTEM=="usb", ATTR{{idVendor}}=="{:04x}", ATTR{{idProduct}}=="{:04x}", MODE="0660", )"
      R"(GROUP="plugdev", TAG+="uaccess" into /etc/udev/rules.d/60-flipwatt.rules, join the group plugdev, and plug )"
      "the device in again.",
      vendor, product);
}

Warnings check_access(std::string_view driver) {
  Warnings warnings;
  const Bus bus;
  for (libusb_device* device : bus.devices()) {
    const std::optional<Model> model = model_of(device, driver);
    if (const auto warning = model ? check_device(device, *model) : std::nullopt) warnings.push_back(*warning);
  }
  return warnings;
}

bool has_usbtmc_device() {
  const Bus bus;
  return std::ranges::any_of(bus.devices(), is_usbtmc);
}

std::string port_in(std::string_view device_path) {
  std::string port;
  bool is_below_usb = false;
  for (const std::string_view part : split(device_path, '/')) {
    const bool is_port =
        part.find('-') != std::string_view::npos && part.find_first_not_of("0123456789-.") == part.npos;
    if (is_below_usb && is_port) port = part;
    is_below_usb = is_below_usb || part.starts_with("usb");
  }
  return port;
}

std::optional<Warning> check_sharing(const std::string& instrument, const std::string& port,
                                     const std::string& drive_port) {
  const auto before = [](const std::string& text, char mark) { return text.substr(0, text.find(mark)); };
  if (drive_port.empty() || before(port, '-') != before(drive_port, '-')) return std::nullopt;
  if (before(port, '.') == before(drive_port, '.')) {
    return Warning{warning::kUsbSharedHub,
                   fmt::format("{} (USB port {}) and the drive ({}) are behind the same hub, so samples and IOs wait "
                               "for each other. Plug one of them into another USB controller.",
                               instrument, port, drive_port)};
  }
  return Warning{warning::kUsbSharedBus,
                 fmt::format("{} (USB port {}) and the drive ({}) are on the same bus, so samples and IOs share its "
                             "bandwidth. Move one of them to a port that 'lsusb -t' shows on another bus.",
                             instrument, port, drive_port)};
}

Warnings check_link(const std::string& port, const std::string& instrument, const std::optional<std::string>& target) {
  Warnings warnings;
  if (port.empty()) return warnings;
  const Bus bus;
  for (libusb_device* device : bus.devices()) {
    const int speed = libusb_get_device_speed(device);
    if (port_of(device) != port || (speed != LIBUSB_SPEED_LOW && speed != LIBUSB_SPEED_FULL)) continue;
    warnings.push_back(
        {warning::kUsbSlowLink,
         fmt::format("{} at USB port {} has a link of 12 Mbit/s or less, not 480, and will lose samples. "
                     "Use another cable or port, without a USB 1.1 hub or an isolator.",
                     instrument, port)});
  }
  append(warnings, check_target_sharing(port, instrument, target));
  return warnings;
}

Warnings check_target_sharing(const std::string& port, const std::string& instrument,
                              const std::optional<std::string>& target) {
  const auto shared = target && !port.empty() ? check_sharing(instrument, port, port_of_drive(*target)) : std::nullopt;
  return shared ? Warnings{*shared} : Warnings{};
}

}  // namespace flipwatt::daq::usb
