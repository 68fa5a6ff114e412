// One flash die under Poisson arrivals: the IBM report's closed forms, and a simulation to set beside them.
#pragma once

#include <optional>

#include "simulator/die.h"

namespace flipwatt::simulator {

struct DieLoad {
  double reads_per_s = 1000, writes_per_s = 500;
};

/// A figure is absent where there is no formula, or nothing to average.
struct DieFigures {
  std::optional<double> utilisation;      ///< Above 1 in the closed form when the die is overloaded.
  std::optional<double> most_throughput;  ///< Requests a second, in the load's mix of reads and writes.
  std::optional<Seconds> mean_wait, longest_wait, collection_time, backlog_time;
  std::optional<Joules> energy_per_write;  ///< With its share of copies and erases.
};

/// Equation 9: pages written to flash for each page that the user writes.
double write_amplification(const DieSpec& die);

/// Equations 5, 8, 15, 16 and 19. Both functions throw InputError for parameters that make no sense.
DieFigures closed_forms(const DieSpec& die, DieLoad load);
/// One seed gives the same arrivals under every scheme.
DieFigures simulate_die(const DieSpec& die, DieLoad load, std::uint64_t requests, std::uint64_t seed);

}  // namespace flipwatt::simulator
