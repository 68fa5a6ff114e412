#include "station/findings/sweeps.h"

#include <map>

#include "core/statistics.h"
#include "core/values.h"

namespace flipwatt::station {
namespace {

/// A user's plan may hold one micro-benchmark at several IO sizes or queue depths.
bool is_comparable(const RunResult& run, const RunResult& reference) {
  static constexpr std::array kKeys{"io_size_bytes", "io_shift_bytes", "partitions", "incr",
                                    "parallel",      "queue_depth",    "pause_s",    "power_state"};
  return std::ranges::all_of(kKeys, [&](std::string_view key) {
    return key == run.varies || number_of(find_parameter(run.parameters, key).value) ==
                                    number_of(find_parameter(reference.parameters, key).value);
  });
}

}  // namespace

std::optional<double> cost_of(const RunResult& run, Cost cost) {
  const std::optional<double> figure = number_of(cost == Cost::kResponseTime  ? cell_value(run.mean_response_time())
                                                 : cost == Cost::kElapsedTime ? cell_value(run.iops)
                                                                              : cell_value(run.energy_per_io));
  if (!figure || *figure <= 0 || !run.complete) return std::nullopt;
  return cost == Cost::kElapsedTime ? 1 / *figure : *figure;
}

std::string format_cost(double value, Cost cost) { return format_si(value, cost == Cost::kEnergy ? "J" : "s"); }

const RunResult* first_run_of(Runs runs, std::string_view benchmark) {
  const auto found = std::ranges::find(runs, benchmark, &RunResult::benchmark);
  return found == runs.end() ? nullptr : &*found;
}

Sweep sweep_of(Runs runs, std::string_view benchmark, std::string_view pattern, Cost cost) {
  const RunResult* reference = first_run_of(runs, "baseline");
  if (!reference) reference = first_run_of(runs, benchmark);
  std::map<double, Moments> costs;
  for (const std::vector<std::size_t>& repetitions : group_by_experiment(runs)) {
    const RunResult& first = runs[repetitions.front()];
    if (first.benchmark != benchmark || first.pattern != pattern || !is_comparable(first, *reference)) continue;
    for (const std::size_t index : repetitions) {
      if (const auto own = cost_of(runs[index], cost))
        costs[number_of(varied_parameter(first).value).value_or(0)].add(*own);
    }
  }
  Sweep sweep;
  for (const auto& [value, repetitions] : costs) sweep.push_back({value, repetitions.mean});
  return sweep;
}

std::optional<double> baseline_of(Runs runs, std::string_view pattern, Cost cost) {
  return cost_at(sweep_of(runs, "baseline", pattern, cost), 0);
}

std::optional<double> cost_at(const Sweep& sweep, double value) {
  const auto found = std::ranges::find(sweep, value, &Point::value);
  return found == sweep.end() ? std::nullopt : std::optional(found->cost);
}

std::optional<WriteCosts> write_costs(Runs runs, Cost cost) {
  const std::optional<double> sequential = baseline_of(runs, "SW", cost), random = baseline_of(runs, "RW", cost);
  if (!sequential || !random) return std::nullopt;
  return WriteCosts{*sequential, *random};
}

Sweep cheap_start(const Sweep& sweep, const WriteCosts& writes) {
  if (!writes.differ()) return {};
  return {sweep.begin(), std::ranges::find_if(sweep, [&](const Point& point) { return !writes.is_cheap(point.cost); })};
}

Point costliest(const Sweep& sweep) { return std::ranges::max(sweep, {}, &Point::cost); }

}  // namespace flipwatt::station
