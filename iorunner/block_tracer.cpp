#include "iorunner/block_tracer.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <sstream>

#include "core/clock.h"
#include "core/error.h"
#include "core/strings.h"
#include "iorunner/controls/sys_folder.h"
#include "iorunner/write_data.h"

namespace flipwatt::iorunner {
namespace {

/// An event takes about 64 bytes there, so each processor's share holds a second or more of the fastest drive's.
constexpr unsigned kTraceBufferKib = 256 << 10, kMostKibPerProcessor = 16 << 10, kLeastKibPerProcessor = 1 << 10;
constexpr Duration kBetweenCopies = std::chrono::milliseconds(20);
constexpr unsigned kKernelMinorBits = 20;

Path instances_folder(const SystemRoots& roots) {
  bool is_hidden = false;
  for (const char* mount : {"kernel/tracing", "kernel/debug/tracing"}) {
    Path folder = roots.sys / mount / "instances";
    if (::faccessat(AT_FDCWD, folder.c_str(), W_OK | X_OK, AT_EACCESS) == 0) return folder;
    is_hidden |= errno != ENOENT && mount == std::string_view("kernel/tracing");
  }
  throw InputError("--capture needs the kernel's tracefs, {}; {}",
                   is_hidden ? "which only root may write to" : "which is not mounted",
                   is_hidden ? "use sudo, and in a container --privileged"
                             : "run 'mount -t tracefs none /sys/kernel/tracing' as root, and flipwatt with sudo");
}

/// Starts a shell in a session of its own, out of Ctrl-C's reach, which removes `folder` once `input` is closed.
int start_janitor(const Path& folder, int input) {
  // The kernel may still be closing a killed process's files in the instance, so it tries more than once.
  std::string shell = "sh", option = "-c", name = folder.string();
  std::string script = R"(read -r _; for _ in 1 2 3 4 5; do rmdir "$0" || ! [ -e "$0" ] && break; sleep 1; done)";
  const std::array<char*, 5> words{shell.data(), option.data(), script.data(), name.data(), nullptr};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
  for (const int output : {STDOUT_FILENO, STDERR_FILENO})
    posix_spawn_file_actions_addopen(&actions, output, "/dev/null", O_WRONLY, 0);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
  pid_t id = -1;
  const int error = posix_spawn(&id, "/bin/sh", &actions, &attributes, words.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error == 0 ? id : -1;
}

/// The numbers come from /proc/diskstats, since /sys has none for the hidden paths of an NVMe drive with multipath.
std::string filter_for(const DiskCounters& drive, const SystemRoots& roots) {
  std::vector<std::string> tests;
  for (const Path& folder : drive.folders()) {
    std::error_code absent;
    if (!std::filesystem::exists(folder / "mq", absent)) {
      throw InputError(
          "{} has no queue of requests to trace, as with RAID arrays and zram; give --target one of the "
          "drives below it, or leave out --capture",
          drive.drive().string());
    }
    std::ifstream table(roots.proc / "diskstats");
    for (std::string line; std::getline(table, line);) {
      unsigned major = 0, minor = 0;
      std::string name;
      std::istringstream(line) >> major >> minor >> name;
      if (name == folder.filename()) tests.push_back(fmt::format("dev == {}", major << kKernelMinorBits | minor));
    }
  }
  if (tests.empty()) throw InputError("/proc/diskstats does not list {}; leave out --capture", drive.drive().string());
  return join(tests, " || ");
}

}  // namespace

TraceInstance::TraceInstance(const SystemRoots& roots)
    : folder_(instances_folder(roots) / fmt::format("flipwatt-{}-{:04x}", ::getpid(), unrepeatable_number() & 0xFFFF)) {
  if (::mkdir(folder_.c_str(), S_IRWXU) != 0) {
    throw InputError(
        "--capture cannot make the trace instance {}: {}; it needs root, on a kernel that is not locked down",
        folder_.string(), error_text(errno));
  }
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) return;
  const FileDescriptor read_end(ends[0]);
  janitor_input_ = FileDescriptor(ends[1]);
  janitor_ = start_janitor(folder_, read_end.get());
}

TraceInstance::~TraceInstance() {
  ::rmdir(folder_.c_str());
  janitor_input_ = FileDescriptor();
  while (janitor_ > 0 && ::waitpid(janitor_, nullptr, 0) < 0 && errno == EINTR) continue;
}

void TraceInstance::set(const Path& name, std::string_view value) const {
  const FileDescriptor file(::open((folder_ / name).c_str(), O_WRONLY | O_CLOEXEC));
  if (file && ::write(file.get(), value.data(), value.size()) == std::ssize(value)) return;
  throw InputError("--capture cannot set {}: {}; it needs root, and a kernel with the block events of ftrace",
                   (folder_ / name).string(), error_text(errno));
}

BlockTracer::BlockTracer(const DiskCounters& drive, const SystemRoots& roots) : instance_(roots) {
  const std::string filter = filter_for(drive, roots);
  const unsigned processors = std::max(std::thread::hardware_concurrency(), 1U);
  instance_.set("tracing_on", "0");
  instance_.set("trace_clock", "mono");
  instance_.set("buffer_size_kb",
                std::to_string(std::clamp(kTraceBufferKib / processors, kLeastKibPerProcessor, kMostKibPerProcessor)));
  for (const char* event : {"block_rq_issue", "block_rq_requeue", "block_rq_complete"}) {
    instance_.set(Path("events/block") / event / "filter", filter);
    instance_.set(Path("events/block") / event / "enable", "1");
  }
  const Path pipe = instance_.folder() / "trace_pipe";
  events_ = FileDescriptor(::open(pipe.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  if (!events_) throw InputError("--capture cannot read {}: {}; it needs root", pipe.string(), error_text(errno));
}

void BlockTracer::open(const Path& file) {
  // As ftrace's own files begin, so that one without any event is still a trace.
  file_.emplace(file).write("# tracer: nop\n");
  dropped_before_ = dropped_events();
  failure_ = nullptr;
  copier_ = std::jthread([this](const std::stop_token& stop) {
    try {
      copy_events(stop);
    } catch (const Error&) {
      failure_ = std::current_exception();
    }
  });
}

void BlockTracer::copy_events(const std::stop_token& stop) {
  std::string text(1 << 16, '\0');
  while (true) {
    const bool is_last = stop.stop_requested();
    const ssize_t count = ::read(events_.get(), text.data(), text.size());
    if (count > 0) {
      file_->write({text.data(), static_cast<std::size_t>(count)});
    } else if (count == 0 || errno != EINTR) {
      if (is_last) return;
      host_clock().sleep_for(kBetweenCopies, stop);
    }
  }
}

std::uint64_t BlockTracer::close() {
  copier_ = {};
  file_.reset();
  if (failure_) std::rethrow_exception(failure_);
  return dropped_events() - dropped_before_;
}

std::uint64_t BlockTracer::dropped_events() const {
  std::uint64_t dropped = 0;
  for (const Path& processor : folder_entries(instance_.folder() / "per_cpu")) {
    std::ifstream statistics(processor / "stats");
    for (std::string key, value; std::getline(statistics, key, ':') && std::getline(statistics, value);) {
      if (key.ends_with("overrun") || key == "dropped events") dropped += std::strtoull(value.c_str(), nullptr, 10);
    }
  }
  return dropped;
}

}  // namespace flipwatt::iorunner
