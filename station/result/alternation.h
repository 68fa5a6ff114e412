// What `alternate` finds; docs/alternate.md explains it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/clock.h"

namespace flipwatt::station {

constexpr Duration kYear = std::chrono::hours(8766);  // 365.25 days
constexpr Joules kKilowattHour{3.6e6};

inline Estimate<Joules> energy_per_year(Estimate<Watts> power) { return {power.value * kYear, power.u95 * kYear}; }
inline std::optional<Estimate<Joules>> energy_per_year(const std::optional<Estimate<Watts>>& power) {
  return power ? std::optional(energy_per_year(*power)) : std::nullopt;
}

/// A time in one setting, after the drive and the meter have settled.
struct Hold {
  bool is_b = false;
  Window window;
  std::optional<double> iops;
  std::optional<Watts> power;
};

struct Alternation {
  // What was asked and observed, which another analysis keeps.
  std::string a, b;             ///< The command or the flags of each setting.
  std::string work;             ///< Empty at idle.
  std::optional<double> price;  ///< Of a kWh.
  std::optional<Watts> wanted_resolution;
  std::vector<Hold> holds;  ///< Two in a row, one of each setting, are a round.

  // What follows. Differences are B minus A.
  unsigned rounds = 0;
  std::optional<Estimate<Watts>> power;
  std::optional<Watts> power_a, power_b;
  std::optional<Estimate<double>> iops;
  std::optional<Watts> resolution;                     ///< The wanted one, or else half of the interval.
  std::optional<std::uint64_t> rounds_for_resolution;  ///< Absent where no number of rounds reaches it.
  std::optional<Seconds> time_for_resolution;

  std::optional<Estimate<double>> cost_per_year() const {
    if (!power || !price) return {};
    const Estimate<Joules> energy = energy_per_year(*power);
    return Estimate<double>{energy.value / kKilowattHour * *price, energy.u95 / kKilowattHour * *price};
  }
};

}  // namespace flipwatt::station
