#include "station/findings/characteristics.h"

#include "core/statistics.h"
#include "station/findings/sweeps.h"

namespace flipwatt::station {
namespace {

constexpr double kLeastGap = 1 << 20, kLargestGap = 8 << 20;

std::optional<double> ratio(std::optional<double> cost, std::optional<double> base) {
  return cost && base ? std::optional(*cost / *base) : std::nullopt;
}

std::optional<double> last_value(const Sweep& sweep) {
  return sweep.empty() ? std::nullopt : std::optional(sweep.back().value);
}

std::optional<double> most_up_to(Sweep sweep, std::optional<double> limit) {
  std::erase_if(sweep, [&](const Point& point) { return !limit || point.value > *limit; });
  return sweep.empty() ? std::nullopt : std::optional(costliest(sweep).cost);
}

std::optional<double> mean_of_large_gaps(const Sweep& order, double io_size) {
  Moments costs;
  for (const Point& point : order) {
    if (point.value * io_size >= kLeastGap && point.value * io_size <= kLargestGap) costs.add(point.cost);
  }
  return costs.count == 0 ? std::nullopt : std::optional(costs.mean);
}

struct HidingPause {
  double estimate = 0;
  double measured = 0;  ///< The shortest pause of the sweep that hides the cost.
};

/// The sweep doubles its pauses. Below the one sought, each second of pause takes a second of work out of the
/// response time, so the last costly point tells how much is missing.
std::optional<HidingPause> hiding_pause(const Sweep& pauses, const WriteCosts& writes) {
  if (!writes.differ()) return std::nullopt;
  Point costly{0, writes.random};
  for (const Point& point : pauses) {
    if (writes.is_cheap(point.cost) && point.cost <= kClearFactor * writes.sequential) {
      return HidingPause{std::clamp(costly.value + costly.cost - writes.sequential, costly.value, point.value),
                         point.value};
    }
    costly = point;
  }
  return std::nullopt;
}

struct Limits {
  double io_size = 0;
  std::optional<double> locality, partitions;
};

std::optional<std::uint64_t> whole(std::optional<double> value) {
  return value ? std::optional(static_cast<std::uint64_t>(*value)) : std::nullopt;
}

/// The limits come from response times; the factors are of either cost.
template <class Unit>
CharacteristicCosts<Unit> costs_of(Runs runs, Cost cost, const Limits& limits) {
  const auto baseline = [&](std::string_view pattern) {
    const std::optional<double> value = baseline_of(runs, pattern, cost);
    return value ? std::optional(Unit{*value}) : std::nullopt;
  };
  const std::optional<double> sequential = baseline_of(runs, "SW", cost);
  const Sweep order = sweep_of(runs, "order", "SW", cost);
  return {
      .sr = baseline("SR"),
      .rr = baseline("RR"),
      .sw = baseline("SW"),
      .rw = baseline("RW"),
      .locality_factor = ratio(most_up_to(sweep_of(runs, "locality", "RW", cost), limits.locality), sequential),
      .partitions_factor = ratio(most_up_to(sweep_of(runs, "partitioning", "SW", cost), limits.partitions), sequential),
      .reverse_factor = ratio(cost_at(order, -1), sequential),
      .in_place_factor = ratio(cost_at(order, 0), sequential),
      .large_incr_factor = ratio(mean_of_large_gaps(order, limits.io_size), baseline_of(runs, "RW", cost))};
}

}  // namespace

std::optional<Characteristics> characteristics_of(Runs runs) {
  constexpr Cost kTime = Cost::kResponseTime;
  const std::optional<WriteCosts> writes = write_costs(runs, kTime);
  const Sweep pauses = sweep_of(runs, "pause", "RW", kTime), locality = sweep_of(runs, "locality", "RW", kTime);
  const Sweep partitions = sweep_of(runs, "partitioning", "SW", kTime), order = sweep_of(runs, "order", "SW", kTime);
  if (!writes || pauses.empty() || locality.empty() || partitions.empty() || order.empty()) return {};

  const std::uint64_t io_size = first_run_of(runs, "baseline")->parameters.io_size.value_or(0);
  const Limits limits{static_cast<double>(io_size), last_value(cheap_start(locality, *writes)),
                      last_value(cheap_start(partitions, *writes))};
  const std::optional<HidingPause> pause = hiding_pause(pauses, *writes);
  Characteristics row{io_size, whole(limits.locality), whole(limits.partitions),
                      costs_of<Seconds>(runs, kTime, limits)};
  auto energy = costs_of<Joules>(runs, Cost::kEnergy, limits);
  if (pause) {
    row.time.rw_pause = Seconds(pause->estimate);
    const auto joules = cost_at(sweep_of(runs, "pause", "RW", Cost::kEnergy), pause->measured);
    if (joules) energy.rw_pause = Joules{*joules};
  }
  if (energy.sr || energy.rr || energy.sw || energy.rw) row.energy = energy;
  return row;
}

}  // namespace flipwatt::station
