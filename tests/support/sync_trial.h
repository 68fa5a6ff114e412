// Made-up recordings with an IO log on an unrelated clock, and the truth about both. They share no code with sync.
#pragma once

#include <memory>

#include "daq/memory_recording.h"
#include "sync/align.h"

namespace flipwatt::test {

/// Times are the instrument's seconds.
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
  double tail_watts = 0.5;    ///< For 0.2 s after the last IO.

  double noise_watts = 0.015;
  double low_pass = 0;
  std::optional<double> drift;  ///< Within 100 ppm when absent.
  double wander = 0;            ///< The instrument's clock is ahead by this in the middle of the run.
  double log_resolution = 0;    ///< Submissions in the log are off by up to half of it.
  /// The shares of the run at which the recording begins and ends; with rest around it when absent.
  std::optional<double> begins_at, ends_at;
  double frame = 0, dead_time = 0;
};

class SyncTrial {
 public:
  SyncTrial(const SyncScenario& scenario, std::uint64_t seed);

  sync::AlignmentOutcome align() const { return align(log); }
  sync::AlignmentOutcome align(const iorunner::IoLog& other) const;
  /// The largest in the run, in seconds.
  double error_of(const sync::Alignment& alignment) const;

  iorunner::IoLog log;
  daq::MemoryRecording recording;
  double drift = 0;

 private:
  HostTime to_host(double seconds) const;

  SyncScenario scenario_;
  double start_ = 0, length_ = 0;  ///< Of the run, in the recording.
  HostTime host_start_;
};

/// For a recording whose channel P is in watts.
calibration::Circuit watts_circuit();

}  // namespace flipwatt::test
