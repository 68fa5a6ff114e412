#include "station/cli/standard_streams.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <system_error>

namespace flipwatt::cli {

void guard_standard_streams() {
  // The next file to be opened takes the number of a closed stream, and messages would be written into the target.
  // Opened for reading, the stand-in fails every write as the closed stream did.
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (::fcntl(stream, F_GETFD) < 0) ::open("/dev/null", O_RDONLY);
  }
  // The programs that flipwatt starts would inherit SIG_IGN, but not a handler.
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, [](int) {});
}

void write_stdout(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size()) return;
  throw std::system_error(errno, std::generic_category(), "cannot write to stdout");
}

void flush_stdout() {
  if (stdout_has_failed()) throw std::system_error(errno, std::generic_category(), "cannot write to stdout");
}

bool stdout_has_failed() { return std::fflush(stdout) != 0 || std::ferror(stdout) != 0; }

bool stdout_is_abandoned() {
  pollfd state{.fd = STDOUT_FILENO, .events = 0, .revents = 0};
  return ::poll(&state, 1, 0) == 1 && (state.revents & (POLLERR | POLLHUP)) != 0;
}

}  // namespace flipwatt::cli
