// What `idle` finds; docs/idle.md explains it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/run_energy.h"
#include "sync/alignment.h"

namespace flipwatt::station {

/// A level at which power stays for a while after the last IO.
struct IdleLevelFigures {
  std::string name;
  Estimate<Seconds> from;
  Estimate<Watts> power;
  bool below_floor = false;  ///< The set-up cannot tell the power from zero.
  std::uint64_t wake_ups = 0;
  std::optional<Estimate<Seconds>> first_io_response_time, wake_time, break_even;
  std::optional<Estimate<Joules>> first_io_energy, wake_energy;
  analysis::Budgets budgets;  ///< Of its power.

  /// The most that a level below the floor can draw.
  Watts ceiling() const { return std::max(Watts{}, power.value) + power.u95; }
};

/// A sleep state that an NVMe drive declares, beside what was measured while APST should have kept the drive in it.
struct DeclaredSleepState {
  unsigned power_state = 0;
  Watts declared_power;
  std::optional<Duration> entered_after, declared_wake_time;
  std::optional<Estimate<Watts>> power;
  std::optional<Estimate<Seconds>> wake_time;
};

struct IdleCurvePoint {
  Window since;
  Watts power, noise_u95;
};

struct WakeUpTime {
  Duration pause{}, response_time{};
};

struct IdleStates {
  std::vector<IdleLevelFigures> levels;
  std::vector<IdleCurvePoint> curve;
  std::vector<WakeUpTime> wake_ups;
  std::vector<DeclaredSleepState> declared;
};

}  // namespace flipwatt::station
