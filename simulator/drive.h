#pragma once

#include "core/random.h"
#include "simulator/controller.h"
#include "simulator/heat.h"

namespace flipwatt::simulator {

/// A controller with what surrounds it: sleep, housekeeping, power states and heat. Times never go back from one call
/// to the next.
class Drive {
 public:
  Drive(DriveSpec spec, Random random, HostTime start, PowerDraw& draw);

  const DriveSpec& spec() const { return spec_; }
  /// After this, no pulse that starts before `time` is missing from the power draw.
  void advance(HostTime time);
  /// At the time last advanced to. Returns when the request will complete.
  HostTime submit(const Request& request);
  void discard(std::uint64_t offset, std::uint64_t size) { controller_->discard(offset, size); }

  /// As NVMe numbers them: the working states, then those of sleep.
  unsigned power_state() const;
  void set_working_state(unsigned state);
  bool may_sleep() const { return may_sleep_; }
  void allow_sleep(bool allowed);
  std::optional<Heat>& heat() { return heat_; }
  std::uint64_t bytes_moved(Mode mode) const { return mode == Mode::kRead ? read_bytes_ : written_bytes_; }

 private:
  HostTime quiet_since() const { return std::max(awake_at_, controller_->busy_until()); }
  void wake();
  void rest_until(HostTime time);
  void keep_house_until(HostTime time);
  void update_heat();
  void update_effort();

  DriveSpec spec_;
  Random random_;
  PowerDraw& draw_;
  std::unique_ptr<Controller> controller_;
  HostTime now_, awake_at_;
  const SleepState* sleep_ = nullptr;
  bool may_sleep_ = true;
  unsigned working_state_ = 0;
  HostTime next_burst_ = HostTime::max();
  std::optional<Heat> heat_;
  HostTime heated_until_;
  Joules heated_by_;  ///< The draw's total at that time.
  std::uint64_t read_bytes_ = 0, written_bytes_ = 0;
};

}  // namespace flipwatt::simulator
