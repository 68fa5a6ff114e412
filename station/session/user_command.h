// Somebody else's program as the work of a run.
#pragma once

#include <stop_token>

#include "iorunner/disk_counters.h"
#include "station/session/capture.h"
#include "station/session/session.h"
#include "station/session/workload_run.h"

namespace flipwatt::station {

/// What is kept of a command's IOs besides the kernel's counts.
struct CommandRecords {
  bool captures = false;
  std::vector<Path> logs;                ///< That the command writes. They may have wildcards.
  std::optional<std::uint64_t> io_size;  ///< For a log that has only bytes or only counts.
};

class UserCommand : private MeasuredWork {
 public:
  /// `target` is the drive, or any path on it. Throws InputError when it or the program is not there, or
  /// it cannot be captured.
  UserCommand(std::vector<std::string> words, Path target, bool prints_to_stderr, CommandRecords records = {});

  /// Throws InputError when the sync method needs to read the target, and cannot.
  BenchSettings bench_settings(const PowerSettings& power, const ControlRequest& controls) const;
  /// Describes the drive under a target that the bench did not open, such as a folder.
  void name_target(ResultSetup& setup) const;

  /// One run, from the command's start until what it left in the page cache is written. After the session's stop the
  /// command gets two seconds, then SIGTERM. The jobs in its logs follow as further runs.
  void measure(Session& session, const Timing& timing, unsigned repetition);
  /// 128 + N after signal N.
  int exit_status() const { return exit_status_; }

 private:
  void flush_cache() const;
  void begin(const Path& folder, Observation& observation, const std::function<void()>& save) override;
  void run(Observation& observation, const std::stop_token& stop) override;
  void end(Observation& observation) override;

  std::vector<std::string> words_;
  Path target_;
  bool prints_to_stderr_;
  std::optional<iorunner::DiskCounters> counters_;
  std::optional<Capture> capture_;
  CommandRecords records_;
  std::stop_token users_stop_;
  std::optional<HostInterval> ran_;  ///< From the latest command's start to its exit.
  int exit_status_ = 0;
};

}  // namespace flipwatt::station
