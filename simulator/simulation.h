#pragma once

#include <atomic>

#include "iorunner/target.h"
#include "simulator/drive.h"
#include "simulator/instrument.h"

namespace flipwatt::simulator {

/// The virtual clock, and the drive and the instrument that follow it. Only `now` is safe from another thread.
class Simulation : public Clock {
 public:
  Simulation(DriveSpec drive, InstrumentSpec instrument, std::uint64_t seed, bool real_time);

  HostTime now() const override { return now_.load(std::memory_order_relaxed); }
  void sleep_until(HostTime time, const std::stop_token& stop) override;
  /// In real time, skips what has passed on the host while nobody ran the simulation.
  void catch_up();

  /// Issues the workload as the IO runner would.
  iorunner::RunOutcome run(Workload workload, iorunner::RunControl& control);
  /// The write of that number, counted from 0 over all runs, will end in an IO error.
  void fail_write(std::optional<std::uint64_t> number) { failing_write_ = number; }

  Drive& drive() { return drive_; }
  Instrument& instrument() { return instrument_; }
  PowerDraw& draw() { return draw_; }

 private:
  void advance(HostTime time);
  std::optional<std::string> fault_of(const Request& request);

  bool real_time_;
  std::atomic<HostTime> now_;
  PowerDraw draw_;
  Drive drive_;
  Instrument instrument_;
  std::size_t pulses_kept_ = 0;
  std::uint64_t writes_ = 0;
  std::optional<std::uint64_t> failing_write_;
};

}  // namespace flipwatt::simulator
