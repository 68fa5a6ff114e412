// The micro-benchmarks of a result as curves to plot, for a report and for a library's entry.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "station/result/run.h"

namespace flipwatt::station {

/// Experiments that differ only in the parameter that their benchmark varies. The median repetition stands for each.
struct SweepCurve {
  std::string benchmark, varies, pattern;
  std::string setting;     ///< The parameters that stay the same, such as "4 KiB, queue-depth 32".
  std::vector<double> at;  ///< The parameter's values, rising.
  /// In SI units, one for each of `at` with NaN where it is not known; or empty where none is.
  std::vector<double> iops, response_time, response_time_u95, energy, energy_u95, net_energy, net_energy_u95;
};

/// Every column but `at`.
constexpr std::vector<double> SweepCurve::*kSweepColumns[] = {
    &SweepCurve::iops,       &SweepCurve::response_time, &SweepCurve::response_time_u95, &SweepCurve::energy,
    &SweepCurve::energy_u95, &SweepCurve::net_energy,    &SweepCurve::net_energy_u95};

/// Leaves out runs that were cut short.
std::vector<SweepCurve> sweep_curves(std::span<const RunResult> runs);

/// The parameters of a pattern that are not at their defaults, apart from its IO size and from `except`.
std::vector<NamedParameter> unusual_parameters(const RunHeading& run, std::string_view except = "");

void transfer(Field field, SweepCurve& curve);

}  // namespace flipwatt::station
