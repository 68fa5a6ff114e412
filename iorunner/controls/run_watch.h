#pragma once

#include <atomic>
#include <thread>

#include "core/clock.h"
#include "iorunner/controls/drive_controls.h"

namespace flipwatt::iorunner {

/// The drive's side of one run. A command wakes the drive, so between the constructor and `finish` it is asked only
/// just before the first IO, just after the last, and now and then while IOs keep it awake anyway.
class RunWatch {
 public:
  /// Before sampling starts. Sets the run's power state, and waits on `clock` until the drive is as cool as was asked.
  /// Throws MeasurementError.
  RunWatch(DriveControls& controls, std::optional<unsigned> power_state, Clock& clock, const std::stop_token& stop);

  /// While `completed` counts up, the temperature is read every 10 s. It must outlive `after_last_io`.
  void before_first_io(const std::atomic<std::uint64_t>* completed = nullptr);
  void after_last_io();

  /// Valid after `after_last_io`.
  const RunHealth& health() const { return health_; }
  /// After sampling has ended, since it may read the drive. Gives the run's warnings.
  Warnings finish() const;

 private:
  void wait_to_cool(double kelvins, const std::stop_token& stop);
  void poll(const std::atomic<std::uint64_t>& completed, const std::stop_token& done);

  DriveControls& controls_;
  Clock& clock_;
  HealthReading start_;
  double highest_k_ = 0;
  RunHealth health_;
  Warnings warnings_;
  std::jthread poller_;
};

}  // namespace flipwatt::iorunner
