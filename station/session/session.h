#pragma once

#include <functional>
#include <stop_token>

#include "station/plan/planned_run.h"
#include "station/session/bench.h"
#include "station/session/observer.h"
#include "station/store/result_writer.h"

namespace flipwatt::station {

struct Timing {
  Duration pause = std::chrono::seconds(1);          ///< The least rest between the last run's IOs and the next's.
  Duration idle = std::chrono::milliseconds(400);    ///< For how long idle power is sampled before a run.
  Duration longest_tail = std::chrono::seconds(60);  ///< Power gets this long to settle after a run.
};

/// Work that is not the runner's, as the kernel counted it.
struct CountedWork {
  HostInterval interval;
  std::uint64_t ios = 0, bytes = 0;
  Json details = Json::object();  ///< Further keys for the run.
};

/// Measures runs one after another into a result. Each has its own acquisition:
/// rest, sync code, idle, the run, tail, sync code. It is then stored, analysed and committed.
class Session {
 public:
  Session(Bench& bench, ResultWriter& result, std::vector<Observer*> observers, std::stop_token stop);

  /// Returns the run's figures, or null when a stop came before any IO. A failure of the drive, the instrument or
  /// the disk throws MeasurementError, after what was measured has been kept.
  Json measure(const PlannedRun& run, const Timing& timing = {});
  /// The same around work that somebody else issues.
  Json measure(const Json& heading, const std::function<CountedWork()>& work, const Timing& timing = {});

  Bench& bench() { return bench_; }
  ResultWriter& result() { return result_; }
  /// Passes each call on to all the observers.
  Observer& observer() { return *observer_; }
  const std::stop_token& stop() const { return stop_; }

 private:
  Bench& bench_;
  ResultWriter& result_;
  std::unique_ptr<Observer> observer_;
  std::stop_token stop_;
  std::optional<HostTime> last_work_;
  std::optional<Watts> idle_power_;
};

}  // namespace flipwatt::station
