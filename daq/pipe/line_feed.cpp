#include "daq/pipe/line_feed.h"

#include <fcntl.h>
#include <glib.h>
#include <poll.h>
#include <spawn.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <memory>

#include "core/error.h"
#include "core/strings.h"
#include "formats/text/line_reader.h"

namespace flipwatt::daq {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kReadSize = 64 << 10;
constexpr Duration kLongestExit = 300ms;

}  // namespace

bool is_fifo(const std::string& path) {
  struct stat status {};
  return ::stat(path.c_str(), &status) == 0 && S_ISFIFO(status.st_mode);
}

LineFeed::LineFeed(const std::string& name) {
  const bool exists = ::access(name.c_str(), F_OK) == 0;
  if (name == "-") {
    if (::isatty(STDIN_FILENO) == 1) throw InputError("pipe:- reads another program's output: PROGRAM | flipwatt …");
    title_ = "standard input";
    input_ = FileDescriptor(::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0));
  } else if (is_fifo(name)) {
    title_ = "the FIFO " + printable(name);
    input_ = FileDescriptor(::open(name.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  } else if (exists && name.find('/') != std::string::npos && ::access(name.c_str(), X_OK) != 0) {
    throw InputError(
        "{} is neither a FIFO nor a program; make a script executable, or give a finished recording to "
        "'flipwatt analyze'",
        excerpt(name));
  } else {
    start_program(name);
  }
  if (!input_) throw InputError("cannot read {}: {}", title_, error_text(errno));
}

LineFeed::~LineFeed() {
  if (program_ == 0) return;
  ::kill(program_, SIGTERM);  // Whatever stays is killed with the acquisition process.
  await_program(kLongestExit);
}

void LineFeed::start_program(const std::string& command) {
  char** parsed = nullptr;
  if (g_shell_parse_argv(command.c_str(), nullptr, &parsed, nullptr) == 0) {
    throw InputError("'pipe:{}' names no program, or leaves a quote open; write pipe:PROGRAM, pipe:FIFO or pipe:-",
                     excerpt(command));
  }
  const std::unique_ptr<char*, void (*)(char**)> words(parsed, g_strfreev);
  title_ = "the program " + printable(Path(parsed[0]).filename().string());
  int ends[2];
  if (::pipe2(ends, O_CLOEXEC) != 0) throw InputError("cannot make a pipe for {}: {}", title_, error_text(errno));
  input_ = FileDescriptor(ends[0]);
  const FileDescriptor output(ends[1]);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, output.get(), STDOUT_FILENO);
  sigset_t ignored_here;
  sigemptyset(&ignored_here);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGXFSZ}) sigaddset(&ignored_here, signal);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigdefault(&attributes, &ignored_here);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
  pid_t id = 0;
  const int error = ::posix_spawnp(&id, parsed[0], &actions, &attributes, parsed, environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw InputError("cannot start {}: {}; give its path, as in pipe:./read.py, or a FIFO made with mkfifo",
                     excerpt(parsed[0]), error_text(error));
  }
  program_ = id;
}

std::optional<int> LineFeed::await_program(Duration timeout) {
  const HostTime limit = host_clock().now() + timeout;
  int status = 0;
  while (::waitpid(program_, &status, WNOHANG) != program_) {
    if (host_clock().now() > limit) return std::nullopt;
    host_clock().sleep_for(2ms);
  }
  program_ = 0;
  return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

void LineFeed::report_end() {
  const std::optional<int> status = program_ != 0 ? await_program(kLongestExit) : std::nullopt;
  throw MeasurementError("{} ended{}; it must send samples for as long as the measurement lasts", title_,
                         status ? fmt::format(" with status {}", *status) : "");
}

const std::vector<std::string_view>& LineFeed::read(Duration timeout) {
  lines_.clear();
  text_.erase(0, std::exchange(taken_, 0));
  pollfd watched{.fd = input_.get(), .events = POLLIN};
  if (::poll(&watched, 1, static_cast<int>(timeout / 1ms)) <= 0) return lines_;

  char piece[kReadSize];
  const ssize_t size = ::read(input_.get(), piece, sizeof piece);
  if (size < 0 && (errno == EAGAIN || errno == EINTR)) return lines_;
  if (size <= 0) report_end();
  text_.append(piece, size);
  for (std::size_t end = 0; (end = text_.find_first_of("\r\n", taken_)) != std::string::npos; taken_ = end + 1) {
    if (end > taken_) lines_.push_back(std::string_view(text_).substr(taken_, end - taken_));
  }
  if (text_.size() - taken_ > text::kMaxLineLength) {
    throw MeasurementError("{} sends a line of over {} bytes; it must send text, one sample a line", title_,
                           text::kMaxLineLength);
  }
  return lines_;
}

}  // namespace flipwatt::daq
