// libusb under RAII.
#pragma once

#include <libusb.h>

#include <memory>
#include <span>
#include <string>

namespace flipwatt::daq::usb {

/// The devices that are plugged in now; none on a host without USB.
class Bus {
 public:
  Bus() {
    if (libusb_init(&context_) != LIBUSB_SUCCESS) return;
    is_open_ = true;
    count_ = std::max<ssize_t>(libusb_get_device_list(context_, &list_), 0);
  }
  Bus(const Bus&) = delete;
  Bus& operator=(const Bus&) = delete;
  ~Bus() {
    if (list_ != nullptr) libusb_free_device_list(list_, 1);
    if (is_open_) libusb_exit(context_);
  }

  std::span<libusb_device* const> devices() const { return {list_, count_}; }

 private:
  libusb_context* context_ = nullptr;
  libusb_device** list_ = nullptr;
  std::size_t count_ = 0;
  bool is_open_ = false;
};

struct HandleRelease {
  void operator()(libusb_device_handle* handle) const { libusb_close(handle); }
};
using Handle = std::unique_ptr<libusb_device_handle, HandleRelease>;

/// Returns libusb's status.
inline int open_device(libusb_device* device, Handle& handle) {
  libusb_device_handle* opened = nullptr;
  const int status = libusb_open(device, &opened);
  handle.reset(status == LIBUSB_SUCCESS ? opened : nullptr);
  return status;
}

inline libusb_device_descriptor descriptor_of(libusb_device* device) {
  libusb_device_descriptor descriptor{};
  libusb_get_device_descriptor(device, &descriptor);
  return descriptor;
}

/// Empty where the device has none.
inline std::string string_of(const Handle& handle, std::uint8_t index) {
  unsigned char text[128] = {};
  const int size = index == 0 ? 0 : libusb_get_string_descriptor_ascii(handle.get(), index, text, sizeof text);
  return {text, text + std::max(size, 0)};
}

}  // namespace flipwatt::daq::usb
