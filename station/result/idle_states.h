// What `idle` finds; docs/idle.md explains it.
#pragma once

#include <optional>
#include <string>
#include <vector>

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

  /// The most that a level below the floor can draw.
  Watts ceiling() const { return std::max(Watts{}, power.value) + power.u95; }
};

struct IdleCurvePoint {
  sync::Window since;
  Watts power, noise_u95;
};

struct WakeUpTime {
  Duration pause{}, response_time{};
};

struct IdleStates {
  std::vector<IdleLevelFigures> levels;
  std::vector<IdleCurvePoint> curve;
  std::vector<WakeUpTime> wake_ups;
};

}  // namespace flipwatt::station
