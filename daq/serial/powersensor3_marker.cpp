#include "daq/serial/powersensor3_marker.h"

#include <fcntl.h>
#include <unistd.h>

#include "core/error.h"
#include "core/file.h"
#include "core/strings.h"
#include "daq/serial/powersensor3_protocol.h"

namespace flipwatt::daq::serial {
namespace {

/// A command waits for up to one USB frame after `write` has returned. A toggle's bounds must hold that time too.
constexpr Duration kUsbFrame = std::chrono::milliseconds(1);

/// It writes to the port beside the acquisition process, which would add its own delay to the command's.
class PowerSensor3Marker final : public Marker {
 public:
  explicit PowerSensor3Marker(std::string path) : path_(std::move(path)) {
    if (!reopen()) throw InputError("the marker {} is not the serial port of a PowerSensor3", excerpt(path_));
  }

  void set(bool) override {
    // The meter may have been plugged in again since the last run.
    if (!mark() && !(reopen() && mark())) {
      throw MeasurementError("cannot send a mark to the PowerSensor3 at {}; check its cable", excerpt(path_));
    }
    host_clock().sleep_for(kUsbFrame);
  }

 private:
  bool reopen() {
    port_ = FileDescriptor(::open(path_.c_str(), O_WRONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    return port_ && ::isatty(port_.get()) == 1;
  }

  bool mark() const { return ::write(port_.get(), powersensor3::kMark.data(), 1) == 1; }

  std::string path_;
  FileDescriptor port_;
};

}  // namespace

std::unique_ptr<Marker> open_powersensor3_marker(std::string port) {
  return std::make_unique<PowerSensor3Marker>(std::move(port));
}

}  // namespace flipwatt::daq::serial
