#include "daq/sigrok/stuck_read.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/error.h"

namespace flipwatt::daq::sigrok {
namespace {

constexpr int kMostDescriptors = 256;  // The acquisition process opens about ten.
constexpr int kRestOfFrameMs = 100;

int find_tcp_connection() {
  for (int descriptor = STDERR_FILENO + 1; descriptor < kMostDescriptors; ++descriptor) {
    int protocol = 0;
    socklen_t size = sizeof protocol;
    if (::getsockopt(descriptor, SOL_SOCKET, SO_PROTOCOL, &protocol, &size) == 0 && protocol == IPPROTO_TCP)
      return descriptor;
  }
  throw MeasurementError("libsigrok's driver never finishes a frame over this link; use :conn=tcp-raw/HOST/5025");
}

}  // namespace

FailingReads::FailingReads()
    : descriptor_(find_tcp_connection()), connection_(::fcntl(descriptor_, F_DUPFD_CLOEXEC, 0)) {
  pollfd watched{.fd = descriptor_, .events = POLLIN};
  char dropped[1024];
  while (::poll(&watched, 1, kRestOfFrameMs) > 0 && ::read(descriptor_, dropped, sizeof dropped) > 0) continue;
  const FileDescriptor no_socket(::open("/dev/null", O_RDONLY | O_CLOEXEC));
  ::dup2(no_socket.get(), descriptor_);
}

FailingReads::~FailingReads() { ::dup2(connection_.get(), descriptor_); }

}  // namespace flipwatt::daq::sigrok
