#pragma once

#include <memory>

#include "station/bench/bench.h"
#include "station/session/observer.h"
#include "sync/evidence.h"

namespace flipwatt::station {

/// The sampling of a bench's further meters around one run, each into its own file. Whatever happens to one of them
/// is only noted: no call throws, and the run goes on.
class MeterSampling {
 public:
  /// Starts them all.
  MeterSampling(Bench& bench, const Path& run_folder, Observer& observer);
  MeterSampling(const MeterSampling&) = delete;
  MeterSampling& operator=(const MeterSampling&) = delete;
  ~MeterSampling();

  /// For a bench whose drive has no instrument that would do so: waits while idle power is sampled, and notes when.
  void watch_idle(Duration least, sync::Evidence& evidence, const std::stop_token& stop);
  /// Just before the first IO and just after the last.
  void work_begins();
  void work_ends();

  /// As far as is known now, for a run that may be killed.
  std::vector<MeterObservation> observations() const;
  /// Stops them all.
  std::vector<MeterObservation> finish();

 private:
  struct Recorder;
  Duration processor_time() const;

  Bench& bench_;
  Observer& observer_;
  std::vector<std::unique_ptr<Recorder>> recorders_;
  HostTime work_began_;
  Duration processor_time_before_{};
};

}  // namespace flipwatt::station
