// What a sweep of power states finds; docs/drives.md explains it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/units.h"

namespace flipwatt::station {

/// One state's figures, as means over its repetitions.
struct PowerStateFigures {
  unsigned power_state = 0;
  std::optional<Watts> max_power;  ///< As the drive declares it.
  std::uint64_t runs = 0;
  std::optional<double> iops, bytes_per_s;
  std::optional<Estimate<Watts>> power;
  std::optional<Duration> tail_length;
  std::optional<Estimate<Joules>> full_energy_per_io;
  std::optional<Estimate<Joules>> full_net_energy_per_io;  ///< The same without idle power.
  bool tail_is_cut_off = false;                            ///< The two energies are then lower bounds.
};

/// The same work in several states.
struct PowerStateSweep {
  std::string work;  ///< Such as "SW, 1 MiB, 32 in flight".
  std::vector<PowerStateFigures> states;
  std::optional<unsigned> least_energy_state;
  std::vector<unsigned> tied_states;  ///< The others whose energy cannot be told from its.
  std::string verdict;                ///< Whole sentences.
};

}  // namespace flipwatt::station
