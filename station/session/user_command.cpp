#include "station/session/user_command.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <thread>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/host.h"
#include "iorunner/drives.h"
#include "iorunner/pause_detector.h"
#include "station/session/command_logs.h"

namespace flipwatt::station {
namespace {

constexpr Duration kGrace = std::chrono::seconds(2);  // Ctrl-C has reached the command too; let it clean up

bool is_program(const Path& path) {
  std::error_code absent;
  return std::filesystem::is_regular_file(path, absent) && ::access(path.c_str(), X_OK) == 0;
}

bool can_start(const std::string& name) {
  if (name.find('/') != std::string::npos) return is_program(name);
  const char* const search_path = std::getenv("PATH");
  return std::ranges::any_of(split(search_path != nullptr ? search_path : "/bin:/usr/bin", ':'),
                             [&](std::string_view folder) { return is_program(Path(folder) / name); });
}

pid_t start(std::vector<std::string> words, bool prints_to_stderr) {
  std::vector<char*> arguments;
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  if (prints_to_stderr) posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  pid_t id = 0;
  const int error = posix_spawnp(&id, arguments.front(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw MeasurementError("cannot start {}: {}", words.front(), error_text(error));
  return id;
}

int wait_for(pid_t id, const std::stop_token& stop) {
  {
    const std::jthread terminator([&](const std::stop_token& ended) {
      while (!ended.stop_requested() && !stop.stop_requested()) host_clock().sleep_for(kGrace / 8, ended);
      host_clock().sleep_for(kGrace, ended);
      if (!ended.stop_requested()) ::kill(id, SIGTERM);
    });
    // The process is left unreaped until that thread is gone, so that its number cannot be another's.
    siginfo_t ignored{};
    while (::waitid(P_PID, id, &ignored, WEXITED | WNOWAIT) != 0 && errno == EINTR) continue;
  }
  int status = 0;
  ::waitpid(id, &status, 0);
  return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

}  // namespace

UserCommand::UserCommand(std::vector<std::string> words, Path target, bool prints_to_stderr, CommandRecords records)
    : words_(std::move(words)),
      target_(std::move(target)),
      prints_to_stderr_(prints_to_stderr),
      logs_(std::move(records.logs)) {
  std::error_code absent;
  if (!std::filesystem::exists(target_, absent)) {
    throw InputError("{} does not exist; give --target the drive, or a file or folder on it", target_.string());
  }
  if (!can_start(words_.at(0))) {
    throw InputError("there is no program '{}'; check its name, and give pipes or redirections to sh -c '...'",
                     excerpt(words_.front()));
  }
  counters_ = iorunner::DiskCounters::find(target_);
  if (!records.captures) return;
  if (!counters_) {
    throw InputError("--capture finds no drive with IO statistics under {}; give --target the block device",
                     target_.string());
  }
  capture_.emplace(*counters_);
}

BenchSettings UserCommand::bench_settings(const PowerSettings& power, const ControlRequest& controls) const {
  BenchSettings settings{.target = {.name = std::filesystem::absolute(target_)}, .power = power, .controls = controls};
  settings.controls.place = target_;
  // The sync signature reads the target itself. A folder, or a device that this user cannot read, goes without.
  try {
    iorunner::check_target(settings.target);
  } catch (const InputError& error) {
    if (power.sync == sync::Method::kSignature) throw InputError("--sync signature reads the target: {}", error.what());
    settings.target = {.name = "null"};
  }
  return settings;
}

void UserCommand::name_target(ResultSetup& setup) const {
  if (!setup.target || setup.target->kind != TargetKind::kNull) return;
  const iorunner::Drive drive = iorunner::drive_under(target_).value_or(iorunner::Drive{});
  setup.target = {.name = target_.string(), .model = drive.model, .serial = drive.serial, .drive = setup.target->drive};
}

void UserCommand::measure(Session& session, const Timing& timing, unsigned repetition) {
  RunHeading heading{
      .pattern = "command", .repetition = repetition, .parameters = {.command = words_, .path = target_.string()}};
  heading.parameters.power_state = session.bench().controls->request().power_state;
  if (counters_) {
    heading.parameters.drive = counters_->drive().string();
  } else {
    session.result().add_warnings(
        {{warning::kNoIoCounts,
          "The kernel keeps no IO statistics for " + target_.string() +
              ", so there are joules but no joules per IO. Name the block device that is measured."}});
  }
  flush_cache();  // so that earlier writes are not counted as the command's
  users_stop_ = session.stop();
  ran_.reset();
  const CommandLogs logs(logs_);
  const std::optional<RunResult> whole = session.measure_work({.heading = heading}, *this, timing);
  if (whole && ran_ && !logs_.empty()) logs.add_runs(session, *whole, *ran_);
}

void UserCommand::flush_cache() const {
  // Any of a device's partitions may be mounted, so for a device everything is flushed.
  if (std::filesystem::is_block_file(target_)) return ::sync();
  const FileDescriptor on_target(::open(target_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (!on_target || ::syncfs(on_target.get()) != 0) ::sync();
}

void UserCommand::begin(const Path& folder, Observation&, const std::function<void()>&) {
  if (capture_) capture_->prepare(folder);
}

/// A failed instrument is no reason to end the user's program, so only the user's stop reaches it.
void UserCommand::run(Observation& observation, const std::stop_token&) {
  iorunner::PauseDetector pause_detector;
  const auto count = [&] { return counters_ ? counters_->read() : iorunner::DiskCounts{}; };
  const iorunner::DiskCounts before = count();
  const HostTime started = host_clock().now();
  if (capture_) capture_->start();
  exit_status_ = wait_for(start(words_, prints_to_stderr_), users_stop_);
  const HostTime exited = host_clock().now();
  flush_cache();
  if (capture_) capture_->stop();
  const HostTime flushed = host_clock().now();
  const iorunner::DiskCounts counts = count() - before;
  ran_ = {started, exited};
  if (const auto pauses = pause_detector.pauses()) {
    observation.warnings.push_back(
        {warning::kProcessStopped,
         fmt::format("flipwatt itself was stopped or frozen for {}, or the host was suspended. That "
                     "time may count as the command's. Repeat the run.",
                     format_duration(pauses->total))});
  }

  const auto if_counted = [&](std::uint64_t value) { return counters_ ? std::optional(value) : std::nullopt; };
  observation.counted = CountedWork{{started, flushed}, if_counted(counts.ios()), if_counted(counts.bytes())};
  observation.heading.command = {.exit_status = exit_status_,
                                 .duration = exited - started,
                                 .flush_time = flushed - exited,
                                 .reads = if_counted(counts.reads),
                                 .writes = if_counted(counts.data_writes()),
                                 .read_bytes = if_counted(counts.read_bytes),
                                 .write_bytes = if_counted(counts.write_bytes),
                                 .flushes = counts.flushes};
}

void UserCommand::end(Observation& observation) {
  if (capture_) capture_->store(observation);
}

}  // namespace flipwatt::station
