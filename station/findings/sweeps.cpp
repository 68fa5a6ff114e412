#include "station/findings/sweeps.h"

#include <map>

#include "core/json.h"
#include "core/statistics.h"
#include "core/values.h"

namespace flipwatt::station {
namespace {

/// A user's plan may hold one micro-benchmark at several IO sizes or queue depths.
bool is_comparable(const Json& run, const Json& reference) {
  const std::string varies = text_at(run, "varies");
  const Json &own = lookup(run, "parameters"), &other = lookup(reference, "parameters");
  static constexpr std::array kKeys{"io_size_bytes", "io_shift_bytes", "partitions", "incr",
                                    "parallel",      "queue_depth",    "pause_s"};
  return std::ranges::all_of(
      kKeys, [&](std::string_view key) { return key == varies || lookup(own, key) == lookup(other, key); });
}

}  // namespace

std::optional<double> cost_of(const Json& run, Cost cost) {
  const std::optional<double> figure = number_at(run, cost == Cost::kResponseTime  ? "response_time_s/mean"
                                                      : cost == Cost::kElapsedTime ? "iops"
                                                                                   : "energy_per_io_j/value");
  if (!figure || *figure <= 0 || lookup(run, "complete") == false) return std::nullopt;
  return cost == Cost::kElapsedTime ? 1 / *figure : *figure;
}

std::string format_cost(double value, Cost cost) { return format_si(value, cost == Cost::kEnergy ? "J" : "s"); }

const Json* first_run_of(const Json& runs, std::string_view benchmark) {
  const auto found =
      std::ranges::find_if(runs, [&](const Json& run) { return text_at(run, "benchmark") == benchmark; });
  return found == runs.end() ? nullptr : &*found;
}

Sweep sweep_of(const Json& runs, std::string_view benchmark, std::string_view pattern, Cost cost) {
  const Json* reference = first_run_of(runs, "baseline");
  if (!reference) reference = first_run_of(runs, benchmark);
  std::map<double, Moments> costs;
  for (const Json& run : runs) {
    if (text_at(run, "benchmark") != benchmark || text_at(run, "pattern") != pattern) continue;
    const std::optional<double> own = cost_of(run, cost);
    if (!own || !is_comparable(run, *reference)) continue;
    const std::string varies = text_at(run, "varies");
    costs[varies.empty() ? 0 : number_at(run, "parameters/" + varies).value_or(0)].add(*own);
  }
  Sweep sweep;
  for (const auto& [value, repetitions] : costs) sweep.push_back({value, repetitions.mean});
  return sweep;
}

std::optional<double> baseline_of(const Json& runs, std::string_view pattern, Cost cost) {
  return cost_at(sweep_of(runs, "baseline", pattern, cost), 0);
}

std::optional<double> cost_at(const Sweep& sweep, double value) {
  const auto found = std::ranges::find(sweep, value, &Point::value);
  return found == sweep.end() ? std::nullopt : std::optional(found->cost);
}

std::optional<WriteCosts> write_costs(const Json& runs, Cost cost) {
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
