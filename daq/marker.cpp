#include "daq/marker.h"

#include <fcntl.h>
#include <linux/gpio.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <cstring>

#include "core/error.h"
#include "core/file.h"
#include "core/strings.h"
#include "core/values.h"
#include "daq/instrument.h"
#include "daq/serial/powersensor3_marker.h"
#include "daq/usb/bus.h"
#include "daq/usb/checks.h"

namespace flipwatt::daq {
namespace {

FileDescriptor open_device_file(const std::string& path, std::string_view group) {
  FileDescriptor file(::open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  if (file) return file;
  const int error = errno;
  throw InputError("cannot open the marker {}: {}; {}", excerpt(path), error_text(error),
                   error == EACCES ? fmt::format("join the group {}", group) : "check the path");
}

/// "PATH" drives DTR and RTS together; "PATH:dtr" or "PATH:rts" one of them.
class SerialMarker final : public Marker {
 public:
  explicit SerialMarker(std::string_view name) : path_(name) {
    const std::string lower = lower_case(name);
    if (lower.ends_with(":dtr") || lower.ends_with(":rts")) {
      lines_ = lower.ends_with(":dtr") ? TIOCM_DTR : TIOCM_RTS;
      path_.resize(path_.rfind(':'));
    }
    port_ = open_device_file(path_, "dialout");
    if (::ioctl(port_.get(), TIOCMBIC, &lines_) != 0) {
      throw InputError("the marker {} has no DTR or RTS line ({}); name a serial port such as /dev/ttyUSB0",
                       excerpt(path_), error_text(errno));
    }
  }

  void set(bool level) override {
    if (::ioctl(port_.get(), level ? TIOCMBIS : TIOCMBIC, &lines_) == 0) return;
    throw MeasurementError("cannot set the marker {}: {}; check its cable", excerpt(path_), error_text(errno));
  }

 private:
  std::string path_;
  int lines_ = TIOCM_DTR | TIOCM_RTS;
  FileDescriptor port_;
};

/// "CHIP:LINE", where the chip is 0, gpiochip0 or a path.
class GpioMarker final : public Marker {
 public:
  explicit GpioMarker(std::string_view name) : name_(excerpt(name)) {
    const std::size_t colon = name.rfind(':');
    if (colon == std::string_view::npos || colon == 0) {
      throw InputError("the marker gpio:{} needs a chip and a line, as in gpio:gpiochip0:17", name_);
    }
    std::string path(name.substr(0, colon));
    if (path.find('/') == std::string::npos) path = (path.starts_with("gpiochip") ? "/dev/" : "/dev/gpiochip") + path;
    const FileDescriptor chip = open_device_file(path, "gpio");
    gpiochip_info info{};
    if (::ioctl(chip.get(), GPIO_GET_CHIPINFO_IOCTL, &info) != 0) {
      throw InputError("{} is not a GPIO chip ({}); 'gpiodetect' lists them", excerpt(path), error_text(errno));
    }
    const std::uint64_t line = parse_count(name.substr(colon + 1));
    if (line >= info.lines) throw InputError("{} has no line {}; it has 0 to {}", excerpt(path), line, info.lines - 1);

    gpio_v2_line_request request{};
    request.offsets[0] = static_cast<std::uint32_t>(line);
    request.num_lines = 1;
    request.config.flags = GPIO_V2_LINE_FLAG_OUTPUT;  // An output starts low.
    std::strcpy(request.consumer, "flipwatt");
    if (::ioctl(chip.get(), GPIO_V2_GET_LINE_IOCTL, &request) != 0) {
      throw InputError("cannot drive the marker gpio:{}: {}; 'gpioinfo' shows free lines", name_, error_text(errno));
    }
    line_ = FileDescriptor(request.fd);
  }

  void set(bool level) override {
    gpio_v2_line_values values{.bits = level ? 1U : 0U, .mask = 1};
    if (::ioctl(line_.get(), GPIO_V2_LINE_SET_VALUES_IOCTL, &values) == 0) return;
    throw MeasurementError("cannot set the marker gpio:{}: {}", name_, error_text(errno));
  }

 private:
  std::string name_;
  FileDescriptor line_;
};

/// "[PIN][:serial=TEXT]": a data pin of an FTDI chip's first port, in bit-bang mode. Pin 0 is TXD.
class FtdiMarker final : public Marker {
 public:
  explicit FtdiMarker(std::string_view name) {
    std::string serial;
    const bool starts_with_pin = !name.empty() && name.front() >= '0' && name.front() <= '9';
    for (const Setting& setting : parse_settings((starts_with_pin ? "pin=" : "") + std::string(name))) {
      if (setting.key == "serial") {
        serial = setting.value;
      } else if (setting.key == "pin" && parse_count(setting.value) < 8) {
        mask_ = static_cast<unsigned char>(1U << parse_count(setting.value));
      } else {
        throw InputError("an ftdi marker has no {}={}; write ftdi:PIN or ftdi:PIN:serial=TEXT, for pins 0 to 7",
                         excerpt(setting.key), excerpt(setting.value));
      }
    }
    find(serial);
    if (libusb_kernel_driver_active(handle_.get(), 0) == 1) libusb_set_auto_detach_kernel_driver(handle_.get(), 1);
    int status = libusb_claim_interface(handle_.get(), 0);
    if (status >= 0) status = set_bit_mode(kBitBang | mask_);
    if (status >= 0) status = write(false);
    if (status < 0) {
      throw InputError("cannot use the FTDI marker: {}; close programs that use its port", libusb_strerror(status));
    }
  }

  ~FtdiMarker() override {
    set_bit_mode(0);
    libusb_release_interface(handle_.get(), 0);
  }

  void set(bool level) override {
    const int status = write(level);
    if (status < 0) throw MeasurementError("cannot set the FTDI marker: {}; check its cable", libusb_strerror(status));
  }

 private:
  static constexpr std::uint16_t kVendor = 0x0403, kProducts[] = {0x6001, 0x6010, 0x6011, 0x6014, 0x6015};
  static constexpr std::uint16_t kBitBang = 0x100, kFirstPort = 1;
  static constexpr std::uint8_t kVendorRequest = 0x40, kSetBitMode = 0x0B, kEndpoint = 0x02;
  static constexpr unsigned kTimeoutMs = 500;

  void find(const std::string& serial) {
    std::vector<std::string> serials;
    std::string denial;
    int matches = 0;
    for (libusb_device* device : bus_.devices()) {
      const libusb_device_descriptor descriptor = usb::descriptor_of(device);
      if (descriptor.idVendor != kVendor || std::ranges::count(kProducts, descriptor.idProduct) == 0) continue;
      usb::Handle handle;
      if (usb::open_device(device, handle) == LIBUSB_ERROR_ACCESS) {
        denial = usb::udev_remedy(kVendor, descriptor.idProduct);
      }
      if (!handle) continue;
      serials.push_back(printable(usb::string_of(handle, descriptor.iSerialNumber)));
      if (!serial.empty() && serials.back() != serial) continue;
      handle_ = std::move(handle);
      ++matches;
    }
    if (matches == 1) return;
    if (matches == 0 && !denial.empty()) throw InputError("the FTDI marker may not be opened by this user. {}", denial);
    if (serials.empty()) throw InputError("found no FTDI chip for the marker; plug one in");
    // Driving the pins of the wrong chip could upset whatever is wired to it.
    throw InputError("say which FTDI chip is the marker, as ftdi:PIN:serial=TEXT; those here are {}", join(serials));
  }

  int set_bit_mode(int mode) {
    return libusb_control_transfer(handle_.get(), kVendorRequest, kSetBitMode, static_cast<std::uint16_t>(mode),
                                   kFirstPort, nullptr, 0, kTimeoutMs);
  }

  int write(bool level) {
    unsigned char pins = level ? mask_ : 0;
    int sent = 0;
    return libusb_bulk_transfer(handle_.get(), kEndpoint, &pins, 1, &sent, kTimeoutMs);
  }

  usb::Bus bus_;
  usb::Handle handle_;
  unsigned char mask_ = 1;
};

}  // namespace

std::unique_ptr<Marker> open_marker(const std::string& name) {
  const auto [kind, rest] = split_kind(name);
  if (equal_ignoring_case(kind, "serial")) return std::make_unique<SerialMarker>(rest);
  if (equal_ignoring_case(kind, "gpio")) return std::make_unique<GpioMarker>(rest);
  if (equal_ignoring_case(kind, "ftdi")) return std::make_unique<FtdiMarker>(rest);
  if (equal_ignoring_case(kind, "powersensor3")) return serial::open_powersensor3_marker(std::string(rest));
  throw InputError("'{}' is not a marker; write serial:PATH, gpio:CHIP:LINE or ftdi:PIN", excerpt(name));
}

}  // namespace flipwatt::daq
