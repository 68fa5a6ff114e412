// A result's runs as curves of cost against the parameter that each micro-benchmark varies.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "station/result/experiments.h"

namespace flipwatt::station {

/// Runs with the ids of their experiments.
using Runs = std::span<const RunResult>;

/// What one IO costs, in seconds or joules.
enum class Cost {
  kResponseTime,
  kElapsedTime,  ///< The run's duration over its IOs, which counts pauses and overlap.
  kEnergy,
};

std::optional<double> cost_of(const RunResult& run, Cost cost);
std::string format_cost(double value, Cost cost);

struct Point {
  double value = 0;
  double cost = 0;  ///< The mean over repetitions.
};

/// By rising value.
using Sweep = std::vector<Point>;

/// Null when there is none.
const RunResult* first_run_of(Runs runs, std::string_view benchmark);
/// Leaves out runs that were cut short, lack the cost, or differ from the baseline in more than the value.
Sweep sweep_of(Runs runs, std::string_view benchmark, std::string_view pattern, Cost cost);
std::optional<double> baseline_of(Runs runs, std::string_view pattern, Cost cost);
std::optional<double> cost_at(const Sweep& sweep, double value);

/// Two costs differ when one is this many times the other. Repetitions stay well within it.
constexpr double kClearFactor = 1.25;

/// The baseline costs of the two ways to write.
struct WriteCosts {
  double sequential = 0, random = 0;

  bool differ() const { return random >= kClearFactor * sequential; }
  /// In the first quarter of the way from sequential to random.
  bool is_cheap(double cost) const { return cost <= sequential + (random - sequential) / 4; }
};

std::optional<WriteCosts> write_costs(Runs runs, Cost cost);
/// The points from the first for as long as they are cheap. None where random writes cost no more than sequential.
Sweep cheap_start(const Sweep& sweep, const WriteCosts& writes);
/// Of a sweep that is not empty.
Point costliest(const Sweep& sweep);

}  // namespace flipwatt::station
