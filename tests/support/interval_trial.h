// Simulated benches whose true values are drawn within their stated tolerances, measured as a user would.
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace flipwatt::test {

struct Tally {
  int held = 0, total = 0;
  double share() const { return static_cast<double>(held) / total; }
};

struct IntervalCoverage {
  /// By the key of the figure; then for `energy_j` and `net_energy_j` together, by the bench's tolerances.
  std::map<std::string, Tally> figures, tolerances;
  std::map<std::string, Tally> setups;  ///< All figures, by what the drive or the instrument does.
  Tally all;
  int withheld = 0;  ///< Figures that were not given, and so are in no tally.
};

/// How many of the 95% intervals hold the truth. The benches take turns among several drives and sets of tolerances.
IntervalCoverage try_intervals(int benches, std::uint64_t seed);

}  // namespace flipwatt::test
