// Made-up recordings with a record of IO on an unrelated clock, and the truth about both. They share no code with sync.
#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <vector>

#include "records/memory_recording.h"
#include "records/pattern.h"
#include "sync/align.h"

namespace flipwatt::test {

/// What is kept of the run's IOs.
enum class IoRecordKind {
  kLog,
  kSteps,    ///< Counts over windows of 10 ms, without the last partial one, as in fio's bandwidth log.
  kSummary,  ///< One count and one duration, as in fio's JSON.
};

/// How the samples arrive.
struct Sampling {
  double frame = 0, dead_time = 0;
  double reading = 0;  ///< A polled meter's interval, over which it averages.
};

/// A drive drawn from a formula. It idles at 0.5 W. Times are the instrument's seconds.
struct SyncScenario {
  double rate = 100e3;
  std::size_t ios = 1000;
  unsigned workers = 1;
  double io_time = 500e-6;
  double scatter = 0.15;    ///< Of the response times' logarithm. IOs' power scatters a third as much.
  double slow_share = 0.1;  ///< Of IOs that take twelve times as long, at 2.2 W above idle and not 1.3 W.
  double pause = 0;
  double turnaround = 20e-6;  ///< The host adds up to this to each pause.
  double latency = 0;         ///< Of each response time, split at random between its ends, the drive is idle.
  double tail_watts = 0.5;    ///< After the last IO, and after any flush.

  double noise_watts = 0.015;
  double low_pass = 0;
  std::optional<double> drift;  ///< Within 100 ppm when absent.
  double wander = 0;            ///< The instrument's clock is ahead by this in the middle of the run.
  double log_resolution = 0;    ///< Submissions in the log are off by up to half of it.
  /// The shares of the run at which the recording begins and ends; with rest around it when absent.
  std::optional<double> begins_at, ends_at;
  Sampling sampling;

  Mode mode = Mode::kWrite;
  unsigned queue_depth = 1;  ///< IOs wait for the drive, which serves one at a time.
  double tail_seconds = 0.2;
  double flush = 0;        ///< The run's power goes on for this long after the last IO.
  double stall_every = 0;  ///< This often an IO takes 60 ms, at 0.4 W above idle.
  /// When above 0, writes are cached: they draw 0.2 W, and every 16 of them draw the rest up to this much later.
  double program_lag = 0;
  std::optional<double> wake;  ///< The drive sleeps at 50 mW from 100 ms after its work, and takes this long to wake.
  double housekeeping_watts = 0;  ///< For 40 ms in every 500, with or without IO.
  /// The lengths of other runs of the same kind, as shares of this one's. Half a second of rest lies between.
  double run_before = 0, run_after = 0;
  double other_runs_power = 1;  ///< As a share of this one's.
  double ramp = 0;              ///< The share of the IOs that the record lacks at its start.
  IoRecordKind record = IoRecordKind::kLog;
};

/// A drive that serves a deep queue at a steady power.
SyncScenario flat_run(Mode mode);
/// Single reads so far apart that the drive sleeps before more than half of them.
SyncScenario sparse_reads();

/// One of the simulator's drives, recorded as by an instrument that flipwatt does not drive.
struct SimulatedScenario {
  std::string drive = "sata";
  double rate = 4e3;
  Pattern pattern;
  double rest_before = 1, rest_after = 2;
  std::optional<double> drift;
  Sampling sampling;
  double ramp = 0;
  IoRecordKind record = IoRecordKind::kLog;
};

class SyncTrial {
 public:
  SyncTrial(const SyncScenario& scenario, std::uint64_t seed);
  /// A template, so that a scenario in bare braces is always the first kind.
  SyncTrial(const std::same_as<SimulatedScenario> auto& scenario, std::uint64_t seed) : record_(scenario.record) {
    simulate(scenario, seed);
  }

  sync::AlignmentOutcome align(sync::Method method = sync::Method::kAuto) const { return align(log, method); }
  sync::AlignmentOutcome align(const IoLog& other, sync::Method method = sync::Method::kAuto) const;
  /// The largest in the run, in seconds.
  double error_of(const sync::Alignment& alignment) const;
  /// Whether each end of the run lies within the bound for it.
  bool is_within_bounds(const sync::Alignment& alignment) const;
  /// Where the logged run lies in the recording, in seconds.
  double start() const { return start_ + logged_from_; }
  double end() const { return start_ + length_; }

  IoLog log;
  MemoryRecording recording;
  sync::Evidence evidence;
  double drift = 0;

 private:
  HostTime to_host(double seconds) const;
  double error_at(const sync::Alignment& alignment, double seconds) const;
  void simulate(const SimulatedScenario& scenario, std::uint64_t seed);
  void drop_ramp(double share);

  calibration::Circuit circuit_;
  IoRecordKind record_;
  double wander_ = 0;
  double start_ = 0, length_ = 0;  ///< Of the run with its ramp, in the recording.
  double logged_from_ = 0;         ///< From that start.
  HostTime host_start_;
};

/// For a recording whose channel P is in watts.
calibration::Circuit watts_circuit();

}  // namespace flipwatt::test
