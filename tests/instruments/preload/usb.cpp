// libusb, with the world's devices behind it, so that libsigrok's own drivers run as they are.
// A USBee AX has the amplified shunt voltage on A0 and the marker on D0. A Hantek 6022 has half the drive's voltage on
// CH1 and the amplified shunt voltage on CH2. An FTDI chip drives the marker from its pin 2.
#include <libusb.h>
#include <poll.h>
#include <sys/timerfd.h>

#include <csignal>
#include <cstdio>
#include <list>
#include <optional>
#include <utility>

#include "tests/instruments/preload/shared_world.h"

struct libusb_context {};
struct libusb_device {
  int index;
  const flipwatt::test::UsbDevice& settings() const { return flipwatt::test::world().settings.usb[index]; }
  bool is(const flipwatt::test::UsbDevice& model) const { return settings().vendor == model.vendor; }
};
struct libusb_device_handle {
  libusb_device* device;
};

namespace flipwatt::test {
namespace {

libusb_context only_context;
libusb_device devices[] = {{0}, {1}};

/// The converter of either instrument. It runs freely on a clock of its own, and fills the transfers in their order.
class Sampler {
 public:
  void start(double nominal_rate, bool is_scope) {
    rate_ = nominal_rate * (1 + world().settings.drift);
    is_scope_ = is_scope;
    started_ = seconds_now();
    next_ = 0;
    wake_when_due();
  }

  void submit(libusb_transfer* transfer) {
    if (is_scope_) {
      const auto taken = static_cast<std::int64_t>((seconds_now() - *started_) * rate_);
      next_ = std::max(next_, taken - kScopeBuffer);
    }
    pending_.push_back({transfer, seconds_now() + transfer->timeout / 1e3});
    wake_when_due();
  }

  void cancel(const libusb_transfer* transfer) {
    for (Pending& pending : pending_) pending.is_cancelled = pending.is_cancelled || pending.transfer == transfer;
    wake_when_due();
  }

  void complete_what_is_due() {
    for (const double now = seconds_now(); due() && *due() <= now;) {
      const Pending done = pending_.front();
      pending_.pop_front();
      done.transfer->actual_length = 0;
      done.transfer->status = done.is_cancelled ? LIBUSB_TRANSFER_CANCELLED : finish(*done.transfer);
      if (done.is_cancelled) started_.reset();
      done.transfer->callback(done.transfer);
    }
    wake_when_due();
  }

  const libusb_pollfd timer{::timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC), POLLIN};
  double scope_volts[2] = {5, 5};  // From the lowest code to the highest.

 private:
  struct Pending {
    libusb_transfer* transfer;
    double times_out;
    bool is_cancelled = false;
  };

  // The scope's delay is longer than its buffer at 1 MS/s, so every packet there leaves a hole.
  static constexpr double kAnalyzerDelay = 0.4e-3, kScopeDelay = 3e-3;
  static constexpr std::int64_t kScopeBuffer = 1024;

  double time_of(std::int64_t sample) const { return *started_ + static_cast<double>(sample) / rate_; }

  std::optional<double> due() const {
    if (pending_.empty()) return std::nullopt;
    const Pending& first = pending_.front();
    if (first.is_cancelled) return 1;
    if (!started_) return std::nullopt;
    if (world().current_fault() == Fault::kSilent) return first.times_out;
    return time_of(next_ + first.transfer->length / 2) + (is_scope_ ? kScopeDelay : kAnalyzerDelay);
  }

  void wake_when_due() const {
    const itimerspec alarm{.it_value = timespec_of(due().value_or(0))};
    ::timerfd_settime(timer.fd, TFD_TIMER_ABSTIME, &alarm, nullptr);
  }

  libusb_transfer_status finish(libusb_transfer& transfer) {
    const Fault fault = world().current_fault();
    if (fault == Fault::kCrashes) {
      std::signal(SIGBUS, SIG_DFL);
      std::raise(SIGBUS);
    }
    if (fault == Fault::kUnplugged) return LIBUSB_TRANSFER_NO_DEVICE;
    if (fault == Fault::kSilent) return LIBUSB_TRANSFER_TIMED_OUT;
    const std::int64_t first = std::exchange(next_, next_ + transfer.length / 2);
    if (fault == Fault::kDropsOnce) world().fault = Fault::kNone;
    if (fault == Fault::kDropsOnce || (fault == Fault::kThirdOfRate && ++count_ % 3 != 0)) return LIBUSB_TRANSFER_ERROR;
    for (std::int64_t sample = first; sample < next_; ++sample) convert(sample, transfer.buffer + 2 * (sample - first));
    transfer.actual_length = transfer.length;
    return LIBUSB_TRANSFER_COMPLETED;
  }

  void convert(std::int64_t sample, unsigned char* bytes) {
    const WorldSettings& circuit = world().settings;
    const double from = time_of(sample), to = time_of(sample + 1);
    const double drop = world().amperes(from, to) * circuit.shunt;
    if (is_scope_) {
      bytes[0] = converter_.code(((circuit.supply - drop) / 2 / scope_volts[0] + 0.5) * 255);
      bytes[1] = converter_.code((drop * circuit.gain / scope_volts[1] + 0.5) * 255);
    } else {
      bytes[0] = world().marker.mean(from, to) > 0.5 ? 1 : 0;
      bytes[1] = converter_.code(128 + drop * circuit.gain * 256 / 20);
    }
  }

  std::list<Pending> pending_;
  std::optional<double> started_;
  double rate_ = 1;
  std::int64_t next_ = 0, count_ = 0;
  bool is_scope_ = false;
  NoisyConverter converter_;
};

Sampler& sampler() {
  static Sampler instance;
  return instance;
}

void ask_analyzer(std::uint8_t request, unsigned char* data) {
  constexpr std::uint8_t kVersion = 0xB0, kStart = 0xB1, kRevision = 0xB2, kFastClock = 0x40;
  if (request == kVersion) std::fill_n(data, 2, 1);
  if (request == kRevision) data[0] = 1;
  if (request == kStart)
    sampler().start(((data[0] & kFastClock) != 0 ? 48e6 : 30e6) / (data[1] * 256 + data[2] + 1), false);
}

void ask_scope(std::uint8_t request, unsigned char value) {
  constexpr std::uint8_t kFirstGain = 0xE0, kSecondGain = 0xE1, kRate = 0xE2, kRun = 0xE3;
  static double rate = 0;
  if (request == kFirstGain || request == kSecondGain) {
    sampler().scope_volts[request - kFirstGain] = value == 10 ? 1 : value == 5 ? 2.5 : 10.0 / value;
  }
  if (request == kRate) rate = value * (value == 10 || value == 20 || value == 50 ? 1e4 : 1e6);
  if (request == kRun && value == 1) sampler().start(rate, true);
}

unsigned ftdi_outputs = 0;

}  // namespace
}  // namespace flipwatt::test

namespace test = flipwatt::test;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

int libusb_init(libusb_context** context) {
  if (context != nullptr) *context = &test::only_context;
  return 0;
}
void libusb_exit(libusb_context*) {}
int libusb_has_capability(uint32_t) { return 0; }

ssize_t libusb_get_device_list(libusb_context*, libusb_device*** list) {
  *list = new libusb_device* [std::size(test::devices) + 1] {};
  ssize_t count = 0;
  for (libusb_device& device : test::devices) {
    const bool is_there = device.settings().vendor != 0 && test::world().current_fault() != test::Fault::kUnplugged;
    if (is_there) (*list)[count++] = &device;
  }
  return count;
}
void libusb_free_device_list(libusb_device** list, int) { delete[] list; }

int libusb_get_device_descriptor(libusb_device* device, libusb_device_descriptor* descriptor) {
  *descriptor = {.idVendor = device->settings().vendor,
                 .idProduct = device->settings().product,
                 .bcdDevice = 1,
                 .iManufacturer = 1,
                 .iProduct = 2,
                 .iSerialNumber = 3};
  return 0;
}
int libusb_get_config_descriptor(libusb_device*, uint8_t, libusb_config_descriptor**) { return LIBUSB_ERROR_IO; }
int libusb_get_string_descriptor_ascii(libusb_device_handle* handle, uint8_t index, unsigned char* text, int size) {
  const char* texts[] = {"", handle->device->settings().lacks_firmware ? "CWAV" : "sigrok", "fx2lafw", "S"};
  char* chars = reinterpret_cast<char*>(text);
  return index == 3 ? std::snprintf(chars, size, "S%d", handle->device->index)
                    : std::snprintf(chars, size, "%s", texts[index % 4]);
}
uint8_t libusb_get_bus_number(libusb_device*) { return 3; }
uint8_t libusb_get_device_address(libusb_device* device) { return static_cast<uint8_t>(10 + device->index); }
int libusb_get_port_numbers(libusb_device* device, uint8_t* ports, int) {
  ports[0] = 4;
  ports[1] = static_cast<uint8_t>(1 + device->index);
  return 2;
}
int libusb_get_device_speed(libusb_device* device) {
  return device->settings().is_full_speed ? LIBUSB_SPEED_FULL : LIBUSB_SPEED_HIGH;
}

int libusb_open(libusb_device* device, libusb_device_handle** handle) {
  if (device->settings().denies_access) return LIBUSB_ERROR_ACCESS;
  *handle = new libusb_device_handle{device};
  return 0;
}
void libusb_close(libusb_device_handle* handle) { delete handle; }
int libusb_kernel_driver_active(libusb_device_handle*, int) { return 0; }
int libusb_set_configuration(libusb_device_handle*, int) { return LIBUSB_ERROR_IO; }  // It takes no firmware.
int libusb_claim_interface(libusb_device_handle*, int) { return 0; }
int libusb_release_interface(libusb_device_handle*, int) { return 0; }

int libusb_control_transfer(libusb_device_handle* handle, uint8_t type, uint8_t request, uint16_t value, uint16_t index,
                            unsigned char* data, uint16_t length, unsigned) {
  if (handle->device->is(test::kUsbeeAx)) test::ask_analyzer(request, data);
  if (handle->device->is(test::kHantek6022)) test::ask_scope(request, data[0]);
  if (handle->device->is(test::kFtdi232) && type == 0x40 && request == 0x0B && index == 1) {
    test::ftdi_outputs = value >> 8 == 1 ? value & 0xFFU : 0;
  }
  return length;
}

int libusb_bulk_transfer(libusb_device_handle*, unsigned char endpoint, unsigned char* data, int length, int* sent,
                         unsigned) {
  if (endpoint != 0x02) return LIBUSB_ERROR_PIPE;
  test::world().marker.set((data[0] & test::ftdi_outputs) >> 2 & 1);
  *sent = length;
  return 0;
}

libusb_transfer* libusb_alloc_transfer(int) {
  return static_cast<libusb_transfer*>(std::calloc(1, sizeof(libusb_transfer)));
}
void libusb_free_transfer(libusb_transfer* transfer) { std::free(transfer); }
int libusb_submit_transfer(libusb_transfer* transfer) {
  test::sampler().submit(transfer);
  return 0;
}
int libusb_cancel_transfer(libusb_transfer* transfer) {
  test::sampler().cancel(transfer);
  return 0;
}
int libusb_handle_events_timeout(libusb_context*, timeval*) {
  test::sampler().complete_what_is_due();
  return 0;
}

const libusb_pollfd** libusb_get_pollfds(libusb_context*) {
  return new const libusb_pollfd* [2] { &test::sampler().timer };
}
void libusb_free_pollfds(const libusb_pollfd** list) { delete[] list; }
void libusb_set_pollfd_notifiers(libusb_context*, libusb_pollfd_added_cb, libusb_pollfd_removed_cb, void*) {}
int libusb_get_next_timeout(libusb_context*, timeval*) { return 0; }
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
