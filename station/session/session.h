#pragma once

#include <functional>
#include <stop_token>

#include "station/plan/planned_run.h"
#include "station/session/acquisition.h"
#include "station/store/result_writer.h"
#include "station/store/run_file.h"

namespace flipwatt::station {

class MeasuredWork;

/// Measures runs one after another into a result. Each has its own acquisition:
/// rest, sync code, idle, the run, tail, sync code. It is then stored, analysed and committed.
class Session {
 public:
  Session(Bench& bench, ResultWriter& result, std::vector<Observer*> observers, std::stop_token stop);

  /// Returns the run's figures, or nothing when a stop came before any IO. A failure of the drive, the instrument or
  /// the disk throws MeasurementError, after what was measured has been kept.
  std::optional<RunResult> measure(const PlannedRun& run, const Timing& timing = {});
  /// The same around any work, which fills in the observation's log or counts. Its token also stops on a failure of
  /// the instrument.
  using Work = std::function<void(Observation&, const std::stop_token&)>;
  std::optional<RunResult> measure(Observation observation, const Work& work, const Timing& timing = {});
  /// The same for work that has something to do before or after sampling.
  std::optional<RunResult> measure_work(Observation observation, MeasuredWork& work, const Timing& timing);

  /// The drive did IO just now, outside any run, so the next rest counts from here.
  void note_work() { last_work_ = bench_.target->clock().now(); }
  /// The same for writes that may keep the drive busy for minutes. The next run waits until power is back at idle.
  void note_fill() {
    note_work();
    idle_watch_.expect_work();
  }
  /// Waits until this long after the last IO, or from now if there was none.
  void rest(Duration time);

  Bench& bench() { return bench_; }
  ResultWriter& result() { return result_; }
  /// Passes each call on to all the observers.
  Observer& observer() { return *observer_; }
  const std::stop_token& stop() const { return stop_; }

  /// By the IOs of the latest planned run.
  std::uint64_t last_written_bytes() const { return last_written_bytes_; }

 private:
  /// Samples around the work, and returns why the instrument failed, if it did.
  std::optional<std::string> observe(Observation& observation, MeasuredWork& work, const Timing& timing,
                                     const Path& folder);

  Bench& bench_;
  ResultWriter& result_;
  std::unique_ptr<Observer> observer_;
  std::stop_token stop_;
  std::optional<HostTime> last_work_;
  IdleWatch idle_watch_;
  std::uint64_t last_written_bytes_ = 0;
};

}  // namespace flipwatt::station
