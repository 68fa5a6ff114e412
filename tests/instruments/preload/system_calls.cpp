// Real IOs on the scratch file draw the world's power, and the marker's file acts as a serial port, a GPIO chip
// or an NVMe controller with a meter of its own.
// A pseudo-terminal passes for a serial port with libserialport.
#include <linux/gpio.h>
#include <linux/nvme_ioctl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <string_view>

#include "tests/instruments/preload/shared_world.h"

namespace flipwatt::test {
namespace {

constexpr unsigned kGpioLines = 28;

bool is_open_on(int descriptor, const char* path) {
  struct stat opened {
  }, named{};
  const int error = errno;
  const bool same = ::fstat(descriptor, &opened) == 0 && ::stat(path, &named) == 0 && opened.st_dev == named.st_dev &&
                    opened.st_ino == named.st_ino;
  errno = error;
  return same;
}

ssize_t transfer(long call, int descriptor, void* data, size_t size, off_t offset) {
  if (!is_open_on(descriptor, world().drive_path)) return ::syscall(call, descriptor, data, size, offset);
  static std::mutex one_at_a_time;
  const std::lock_guard lock(one_at_a_time);
  const WorldSettings& drive = world().settings;
  const bool writes = call == SYS_pwrite64;
  const timespec done = timespec_of(seconds_now() + (writes ? drive.write_seconds : drive.read_seconds));
  world().watts_above_idle.set((writes ? drive.write_watts : drive.read_watts) - drive.idle_watts);
  const ssize_t moved = ::syscall(call, descriptor, data, size, offset);
  while (::clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &done, nullptr) == EINTR) continue;
  world().watts_above_idle.set(0);
  if (writes) ++world().writes;
  return moved;
}

int answer_admin_command(const nvme_passthru_cmd& command) {
  constexpr unsigned kGetLogPage = 2, kIdentify = 6, kInvalidField = 2;
  constexpr std::uint32_t kPowerOffset = 240, kInTenMilliwatts = 2 << 16;
  if (command.opcode != kGetLogPage && command.opcode != kIdentify) return kInvalidField;
  auto* page = reinterpret_cast<char*>(command.addr);  // NOLINT(performance-no-int-to-ptr): the kernel's interface
  std::memset(page, 0, command.data_len);
  const double now = seconds_now();
  const std::uint32_t power =
      kInTenMilliwatts | static_cast<std::uint32_t>(std::lround(100 * world().watts(now - 1, now)));
  if (command.opcode == kGetLogPage) std::memcpy(page + kPowerOffset, &power, sizeof power);
  return 0;
}

int control_marker(int descriptor, unsigned long request, void* argument) {
  if (request == NVME_IOCTL_ADMIN_CMD) return answer_admin_command(*static_cast<nvme_passthru_cmd*>(argument));
  if (request == TIOCMBIS || request == TIOCMBIC) {
    if ((*static_cast<int*>(argument) & TIOCM_DTR) != 0) world().marker.set(request == TIOCMBIS ? 1 : 0);
  } else if (request == GPIO_GET_CHIPINFO_IOCTL) {
    static_cast<gpiochip_info*>(argument)->lines = kGpioLines;
  } else if (request == GPIO_V2_GET_LINE_IOCTL) {
    auto& line = *static_cast<gpio_v2_line_request*>(argument);
    if (line.num_lines != 1 || line.config.flags != GPIO_V2_LINE_FLAG_OUTPUT) return -1;
    line.fd = ::dup(descriptor);
  } else if (request == GPIO_V2_LINE_SET_VALUES_IOCTL) {
    const auto& values = *static_cast<gpio_v2_line_values*>(argument);
    world().marker.set(static_cast<double>(values.bits & values.mask & 1));
  } else {
    return -1;
  }
  return 0;
}

}  // namespace
}  // namespace flipwatt::test

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

ssize_t pread(int descriptor, void* data, size_t size, off_t offset) {
  return flipwatt::test::transfer(SYS_pread64, descriptor, data, size, offset);
}

ssize_t pwrite(int descriptor, const void* data, size_t size, off_t offset) {
  return flipwatt::test::transfer(SYS_pwrite64, descriptor, const_cast<void*>(data), size, offset);
}

int access(const char* path, int mode) noexcept {
  const bool is_hidden =
      flipwatt::test::world().settings.usb[0].lacks_firmware && std::string_view(path).ends_with(".fw");
  return static_cast<int>(::syscall(SYS_faccessat, AT_FDCWD, is_hidden ? "" : path, mode));
}

int ioctl(int descriptor, unsigned long request, ...) noexcept {
  va_list arguments;
  va_start(arguments, request);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  if (flipwatt::test::is_open_on(descriptor, flipwatt::test::world().marker_path)) {
    return flipwatt::test::control_marker(descriptor, request, argument);
  }
  if (request == TIOCMGET) *static_cast<int*>(argument) = 0;
  if (request == TIOCMGET || request == TIOCMBIS || request == TIOCMBIC || request == TIOCEXCL) {
    if (::isatty(descriptor) == 1) return 0;
  }
  return static_cast<int>(::syscall(SYS_ioctl, descriptor, request, argument));
}

// The real one looks for the port in /sys. A port's struct starts with its name, and the rest may be zero.
int sp_get_port_by_name(const char* name, char*** port) {
  *port = static_cast<char**>(std::calloc(64, sizeof(char*)));
  **port = ::strdup(name);
  return 0;
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
