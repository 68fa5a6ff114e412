#include "daq/process/child.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <poll.h>
#include <spawn.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <ctime>
#include <thread>
#include <vector>

#include "core/error.h"
#include "daq/process/sample_ring.h"

namespace flipwatt::daq {
namespace {

using namespace std::chrono_literals;

constexpr char kChildName[] = "flipwatt-daq";
constexpr int kLinkDescriptor = 3, kMemoryDescriptor = 4, kFirstFreeDescriptor = 5;

[[noreturn]] void end_process_group() {
  ::kill(-::getpid(), SIGKILL);
  ::_exit(0);
}

// The C library gives constructors the arguments of `main`. This one runs ahead of the program's own.
[[gnu::constructor(101)]] void become_child_if_asked(int count, char** words) {
  if (count != 1 || std::strcmp(words[0], kChildName) != 0 || ::getauxval(AT_SECURE) != 0) return;
  ::prctl(PR_SET_NAME, kChildName);
  // A service manager signals every process at once, and the station still wants its last samples.
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGTTOU, SIGXFSZ}) std::signal(signal, SIG_IGN);
  for (const int descriptor : {kLinkDescriptor, kMemoryDescriptor}) ::fcntl(descriptor, F_SETFD, FD_CLOEXEC);
  const Link link{FileDescriptor(kLinkDescriptor)};
  // PR_SET_PDEATHSIG would fire when the thread that started the child ends.
  std::thread([&link] {
    link.await_close();
    end_process_group();
  }).detach();
  serve_station(link, FileDescriptor(kMemoryDescriptor));
  end_process_group();
}

std::vector<std::string> child_environment() {
  std::vector<std::string> entries;
  for (char** entry = environ; *entry != nullptr; ++entry) entries.emplace_back(*entry);
  // In a plug-in, this code is not part of the program until it has been loaded.
  Dl_info symbol{};
  link_map* object = nullptr;
  const bool found = ::dladdr1(kChildName, &symbol, reinterpret_cast<void**>(&object), RTLD_DL_LINKMAP) != 0;
  if (found && object->l_name[0] != '\0') {
    const char* preloaded = std::getenv("LD_PRELOAD");
    std::erase_if(entries, [](const std::string& entry) { return entry.starts_with("LD_PRELOAD="); });
    entries.push_back(fmt::format("LD_PRELOAD={} {}", preloaded != nullptr ? preloaded : "", object->l_name));
  }
  return entries;
}

pid_t spawn(const FileDescriptor& socket, const FileDescriptor& memory) {
  // Copies out of the way, so that putting one in its place cannot close the other.
  const FileDescriptor high_socket(::fcntl(socket.get(), F_DUPFD_CLOEXEC, kFirstFreeDescriptor));
  const FileDescriptor high_memory(::fcntl(memory.get(), F_DUPFD_CLOEXEC, kFirstFreeDescriptor));
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, high_socket.get(), kLinkDescriptor);
  posix_spawn_file_actions_adddup2(&actions, high_memory.get(), kMemoryDescriptor);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_addclosefrom_np(&actions, kFirstFreeDescriptor);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);

  std::string name = kChildName;
  char* words[] = {name.data(), nullptr};
  std::vector<std::string> entries = child_environment();
  std::vector<char*> environment;
  for (std::string& entry : entries) environment.push_back(entry.data());
  environment.push_back(nullptr);

  pid_t id = 0;
  const int error = ::posix_spawn(&id, "/proc/self/exe", &actions, &attributes, words, environment.data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw MeasurementError("cannot start the acquisition process: {}", error_text(error));
  return id;
}

}  // namespace

void Link::send(Message::Kind kind, std::string_view text) const {
  const std::string packet = static_cast<char>(kind) + std::string(text);
  while (::send(socket_.get(), packet.data(), packet.size(), MSG_NOSIGNAL) < 0 && errno == EINTR) continue;
}

Message Link::receive(Duration timeout) const {
  const HostTime limit = host_clock().now() + timeout;
  pollfd watched{.fd = socket_.get(), .events = POLLIN};
  int ready = 0;
  do {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(std::max(limit - host_clock().now(), Duration{}));
    ready = ::poll(&watched, 1, static_cast<int>(left.count()));
  } while (ready < 0 && errno == EINTR);
  if (ready == 0) return {Message::Kind::kTimedOut};

  ssize_t size = ::recv(socket_.get(), nullptr, 0, MSG_PEEK | MSG_TRUNC);
  // An end that closed with unread messages is reported first; what it had sent still follows.
  if (size < 0 && errno == ECONNRESET) size = ::recv(socket_.get(), nullptr, 0, MSG_PEEK | MSG_TRUNC);
  if (size <= 0) return {Message::Kind::kClosed};
  std::string packet(size, '\0');
  if (::recv(socket_.get(), packet.data(), packet.size(), 0) != size) return {Message::Kind::kClosed};
  return {static_cast<Message::Kind>(packet.front()), packet.substr(1)};
}

void Link::await_close() const {
  pollfd watched{.fd = socket_.get(), .events = POLLRDHUP};
  while (::poll(&watched, 1, -1) <= 0) continue;
}

ChildProcess::ChildProcess() : memory_(SampleRing::create_memory()) {
  if (::getauxval(AT_SECURE) != 0) {
    throw InputError("a set-user-ID program cannot use instruments; give its user access to the devices instead");
  }
  int ends[2];
  if (::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
    throw MeasurementError("cannot connect to an acquisition process: {}", error_text(errno));
  }
  link_ = Link(FileDescriptor(ends[0]));
  id_ = spawn(FileDescriptor(ends[1]), memory_);
}

clockid_t ChildProcess::processor_clock() const {
  clockid_t clock = -1;
  ::clock_getcpuclockid(id_, &clock);
  return clock;
}

std::string ChildProcess::ask(Message::Kind kind, std::string_view text, const std::stop_token& stop) {
  link_.send(kind, text);
  HostTime limit = host_clock().now() + 20s;
  std::string complaint = "the instrument's driver does not answer; unplug the instrument and plug it in again";
  while (true) {
    const Message message = link_.receive(100ms);
    switch (message.kind) {
      case Message::Kind::kAnswer:
        return message.text;
      case Message::Kind::kDeadline:
        limit = host_clock().now() + std::chrono::milliseconds(std::stoll(message.text));
        complaint = message.text.substr(message.text.find(' ') + 1);
        break;
      case Message::Kind::kFailed:
        throw InputError("{}", message.text);
      case Message::Kind::kTimedOut:
        if (stop.stop_requested()) throw InputError("stopped while the instrument was being opened");
        if (host_clock().now() >= limit) throw InputError("{}", complaint);
        break;
      default:
        throw InputError("the instrument's driver {}; see whether sigrok-cli can use the instrument", kill());
    }
  }
}

std::string ChildProcess::kill() {
  if (id_ == 0) return "ended";
  ::kill(-id_, SIGKILL);
  // A process that is stuck in a kernel driver cannot end, and must not hold the station.
  int status = 0;
  const HostTime limit = host_clock().now() + 1s;
  while (::waitpid(id_, &status, WNOHANG) == 0 && host_clock().now() < limit) host_clock().sleep_for(1ms);
  id_ = 0;
  if (!WIFSIGNALED(status)) return "ended";
  return fmt::format("crashed ({})", ::strsignal(WTERMSIG(status)));
}

}  // namespace flipwatt::daq
