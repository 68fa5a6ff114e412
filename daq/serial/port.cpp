#include "daq/serial/port.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <termios.h>
#include <unistd.h>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::daq::serial {
namespace {

using namespace std::chrono_literals;

constexpr Duration kSilenceAfterStop = 150ms, kLongestDrain = 3s;
constexpr std::size_t kLargestRead = 64 << 10;

}  // namespace

Port::Port(std::string path, std::string_view meter)
    : path_(std::move(path)),
      title_(fmt::format("the {} at {}", meter, printable(path_))),
      file_(::open(path_.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
  if (!file_) {
    const int error = errno;
    throw InputError(
        "cannot open {}: {}; {}", title_, error_text(error),
        error == EACCES ? "join the group dialout, and log in again" : "'flipwatt devices' lists the ports");
  }
  termios mode{};
  if (::tcgetattr(file_.get(), &mode) != 0) {
    throw InputError("{} is not a serial port; name one such as /dev/ttyACM0", printable(path_));
  }
  if (::flock(file_.get(), LOCK_EX | LOCK_NB) != 0) {
    throw InputError("{} is in use; close the other program that reads it, and name it only once", title_);
  }
  // The mode is never put back: with echo on, a meter that still streams would take its own samples for commands.
  ::cfmakeraw(&mode);
  mode.c_cflag |= CLOCAL | CREAD;
  mode.c_iflag &= ~static_cast<tcflag_t>(IXOFF | IXANY);
  if (::tcsetattr(file_.get(), TCSANOW, &mode) != 0)
    throw InputError("cannot set up {}: {}", title_, error_text(errno));
}

void Port::report_loss() const { throw MeasurementError("{} was unplugged or lost its link; check its cable", title_); }

void Port::write(std::string_view bytes) const {
  if (::write(file_.get(), bytes.data(), bytes.size()) != std::ssize(bytes)) report_loss();
}

bool Port::read(std::string& bytes, Duration timeout) const {
  pollfd watched{.fd = file_.get(), .events = POLLIN};
  if (::poll(&watched, 1, static_cast<int>(timeout / 1ms)) <= 0) return false;
  // A terminal gives 4 KiB at a time. Taking all that waits keeps a backlog from looking like many late packets.
  const std::size_t before = bytes.size();
  char piece[4096];
  while (bytes.size() - before < kLargestRead) {
    const ssize_t size = ::read(file_.get(), piece, sizeof piece);
    if (size < 0 && (errno == EAGAIN || errno == EINTR)) break;
    if (size <= 0 && bytes.size() == before) report_loss();
    if (size <= 0) break;
    bytes.append(piece, size);
  }
  return bytes.size() > before;
}

void Port::drain() const {
  const HostTime limit = host_clock().now() + kLongestDrain;
  for (std::string dropped; read(dropped, kSilenceAfterStop); dropped.clear()) {
    if (host_clock().now() < limit) continue;
    throw InputError(
        "{} goes on sending when told to stop, so it is another device; 'flipwatt devices' lists the ports", title_);
  }
}

}  // namespace flipwatt::daq::serial
