#pragma once

#include <atomic>
#include <optional>
#include <stop_token>
#include <string>

#include "records/drive_facts.h"
#include "records/io_log.h"
#include "records/request_figures.h"
#include "records/workload.h"

namespace flipwatt::iorunner {

/// Shared between a run and whoever watches it.
struct RunControl {
  std::stop_token stop;
  std::atomic<std::uint64_t> completed = 0;  ///< IOs so far.
  std::atomic<double> share = 0;             ///< Of the run's count or duration, so far.
  /// Gets the IOs during the run, in place of the outcome's log, on the thread that called Target::run.
  /// While a real drive completes none, it gets empty pieces.
  IoLogSink* sink = nullptr;
  /// Set by a rule that ends the run, such as steadiness. Unlike a stop, it leaves the run whole.
  std::atomic<bool> is_finished = false;
};

/// How hard the host worked in a run, for the worker that it held back most. Pauses count as work, since they spin.
struct HostLoad {
  double busy_share = 0;      ///< Of the run, the time that its thread ran or waited for a core.
  double queue_share = 1;     ///< Its mean number of IOs in flight, over the queue depth.
  double log_wait_share = 0;  ///< Of the run, the time that it waited for the log to take its IOs.
};

struct RunOutcome {
  IoLog log;                           ///< Every IO that completed, also after an error or a stop. Empty with a sink.
  std::optional<std::string> error;    ///< The IO error that ended the run, with its offset.
  std::uint64_t count = 0;             ///< Of the IOs that completed.
  std::optional<HostLoad> host;        ///< Absent on a simulated drive.
  std::optional<Lateness> lateness;    ///< Of a workload with due times.
  std::uint64_t refused_discards = 0;  ///< The target does not support them, which ends no run.
};

/// A drive, or what stands for one.
class Target {
 public:
  virtual ~Target() = default;
  virtual const TargetInfo& info() const = 0;
  /// The clock of the IO log. Whoever waits between runs waits on it.
  virtual Clock& clock() = 0;
  /// Blocks until the workload is done, has failed or is stopped. RunRecorder does what all targets share.
  virtual RunOutcome run(Workload workload, RunControl& control) = 0;
  /// Tells the drive that a range holds no data. Throws InputError where it cannot.
  virtual void discard(std::uint64_t offset, std::uint64_t size) = 0;
  /// Returns once what was written would survive a power cut. No run includes it.
  virtual void flush() {}
  /// Writes what the last run discarded from a file again, since reads of a hole never reach the drive. It is for when
  /// sampling has ended. Returns whether it wrote.
  virtual bool refill_holes() { return false; }
};

/// Throws InputError for a file, and for a device that says that it cannot discard.
void check_can_discard(const TargetInfo& target);

}  // namespace flipwatt::iorunner
