#pragma once

#include "core/random.h"
#include "simulator/controller.h"

namespace flipwatt::simulator {

/// A controller that sleeps when it has nothing to do. Times never go back from one call to the next.
class Drive {
 public:
  Drive(DriveSpec spec, Random random, HostTime start, PowerDraw& draw);

  const DriveSpec& spec() const { return spec_; }
  /// After this, no pulse that starts before `time` is missing from the power draw.
  void advance(HostTime time);
  /// At the time last advanced to. Returns when the request will complete.
  HostTime submit(const iorunner::Request& request);
  void discard(std::uint64_t offset, std::uint64_t size) { controller_->discard(offset, size); }

 private:
  HostTime quiet_since() const { return std::max(awake_at_, controller_->busy_until()); }

  DriveSpec spec_;
  Random random_;
  PowerDraw& draw_;
  std::unique_ptr<Controller> controller_;
  HostTime now_, awake_at_;
  const SleepState* sleep_ = nullptr;
};

}  // namespace flipwatt::simulator
