#include "station/session/user_command.h"

#include <fcntl.h>
#include <unistd.h>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/host.h"
#include "iorunner/drives.h"
#include "iorunner/pause_detector.h"
#include "station/session/command_logs.h"
#include "station/session/program.h"

namespace flipwatt::station {

UserCommand::UserCommand(std::vector<std::string> words, Path target, bool prints_to_stderr, CommandRecords records)
    : words_(std::move(words)),
      target_(std::move(target)),
      prints_to_stderr_(prints_to_stderr),
      records_(std::move(records)) {
  std::error_code absent;
  if (!std::filesystem::exists(target_, absent)) {
    throw InputError("{} does not exist; give --target the drive, or a file or folder on it", target_.string());
  }
  check_program(words_.at(0));
  counters_ = iorunner::DiskCounters::find(target_);
  if (records_.io_size && records_.logs.empty())
    throw InputError("--io-size is for a log; add --io FILE, or leave it out");
  if (!records_.captures) return;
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
  const CommandLogs logs(records_.logs, records_.io_size);
  const std::optional<RunResult> whole = session.measure_work({.heading = heading}, *this, timing);
  if (whole && ran_ && !records_.logs.empty()) logs.add_runs(session, *whole, *ran_);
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
  exit_status_ = run_program(words_, prints_to_stderr_, users_stop_);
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
