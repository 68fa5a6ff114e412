#include "station/findings/hints.h"

#include <fmt/core.h>

#include "core/values.h"
#include "station/findings/sweeps.h"

namespace flipwatt::station {
namespace {

constexpr std::array<std::string_view, 4> kPatterns{"SR", "RR", "SW", "RW"};
constexpr double kKiB = 1 << 10, kLeastUsefulArea = 1 << 20;
constexpr double kNearBest = 1.5;  // Of the lowest cost per byte.

/// The run that stands out most from what it is compared with.
struct Extreme {
  double factor = 0;
  std::string_view pattern;
  double value = 0;

  void consider(const Extreme& other) {
    if (other.factor > factor) *this = other;
  }
};

std::string size_text(double bytes) { return format_size(static_cast<std::uint64_t>(bytes)); }

Sweep per_byte(Runs runs, std::string_view pattern, Cost cost) {
  Sweep sweep = sweep_of(runs, "granularity", pattern, cost);
  for (Point& point : sweep) point.cost /= point.value;
  return sweep;
}

std::optional<Verdict> has_latency(Runs runs, Cost cost) {
  const Sweep reads = per_byte(runs, "SR", cost);
  if (reads.size() < 2) return std::nullopt;
  const double factor = reads.front().cost / reads.back().cost;
  return Verdict{factor >= kClearFactor,
                 fmt::format("A byte of SR costs ×{:.1f} in IOs of {} against IOs of {}.", factor,
                             size_text(reads.front().value), size_text(reads.back().value))};
}

std::optional<Verdict> favours_32_kib(Runs runs, Cost cost) {
  double enough = 0;
  for (const std::string_view pattern : {"SR", "SW"}) {
    const Sweep sweep = per_byte(runs, pattern, cost);
    if (sweep.empty() || sweep.front().value >= 16 * kKiB || sweep.back().value <= 64 * kKiB) return std::nullopt;
    const double best = std::ranges::min(sweep, {}, &Point::cost).cost;
    const auto first = std::ranges::find_if(sweep, [&](const Point& point) { return point.cost <= kNearBest * best; });
    enough = std::max(enough, first->value);
  }
  return Verdict{
      enough >= 16 * kKiB && enough <= 64 * kKiB,
      fmt::format("SR and SW come within ×{} of their lowest cost per byte at {}.", kNearBest, size_text(enough))};
}

std::optional<Verdict> needs_alignment(Runs runs, Cost cost) {
  Extreme worst;
  for (const std::string_view pattern : kPatterns) {
    const Sweep sweep = sweep_of(runs, "alignment", pattern, cost);
    if (sweep.size() < 2 || sweep.front().value != 0) continue;
    const Point shifted = costliest({sweep.begin() + 1, sweep.end()});
    worst.consider({shifted.cost / sweep.front().cost, pattern, shifted.value});
  }
  if (worst.pattern.empty()) return std::nullopt;
  return Verdict{worst.factor >= kClearFactor, fmt::format("The worst shift, {} on {}, costs ×{:.2f} against none.",
                                                           size_text(worst.value), worst.pattern, worst.factor)};
}

Verdict writes_are_alike(const WriteCosts& writes, Cost cost) {
  return {false, fmt::format("There is little to gain: RW costs {} and SW {}.", format_cost(writes.random, cost),
                             format_cost(writes.sequential, cost))};
}

std::optional<Verdict> rewards_locality(Runs runs, Cost cost) {
  const std::optional<WriteCosts> writes = write_costs(runs, cost);
  const Sweep sweep = sweep_of(runs, "locality", "RW", cost);
  if (!writes || sweep.empty()) return std::nullopt;
  if (!writes->differ()) return writes_are_alike(*writes, cost);
  const Sweep cheap = cheap_start(sweep, *writes);
  const Point shown = cheap.empty() ? sweep.front() : cheap.back();
  return Verdict{
      !cheap.empty() && shown.value >= kLeastUsefulArea,
      fmt::format("RW costs {} within {} and {} in the baseline; SW costs {}.", format_cost(shown.cost, cost),
                  size_text(shown.value), format_cost(writes->random, cost), format_cost(writes->sequential, cost))};
}

std::optional<Verdict> limits_partitions(Runs runs, Cost cost) {
  const std::optional<WriteCosts> writes = write_costs(runs, cost);
  const Sweep sweep = sweep_of(runs, "partitioning", "SW", cost);
  if (!writes || sweep.size() < 2) return std::nullopt;
  if (!writes->differ()) return writes_are_alike(*writes, cost);
  const std::size_t cheap = cheap_start(sweep, *writes).size();
  const std::size_t next = std::clamp<std::size_t>(cheap, 1, sweep.size() - 1);
  return Verdict{cheap < sweep.size(), fmt::format("SW costs {} in {} partitions and {} in {}; RW costs {}.",
                                                   format_cost(sweep[next - 1].cost, cost), sweep[next - 1].value,
                                                   format_cost(sweep[next].cost, cost), sweep[next].value,
                                                   format_cost(writes->random, cost))};
}

std::optional<Verdict> tolerates_mixes(Runs runs, Cost cost) {
  Extreme worst;
  for (const std::string_view mix : {"SR/RR", "SR/RW", "SR/SW", "RR/SW", "RR/RW", "SW/RW"}) {
    const auto first = baseline_of(runs, mix.substr(0, 2), cost), second = baseline_of(runs, mix.substr(3), cost);
    if (!first || !second) continue;
    for (const Point& point : sweep_of(runs, "mix", mix, cost)) {
      const double apart = (point.value * *first + *second) / (point.value + 1);
      worst.consider({point.cost / apart, mix, point.value});
    }
  }
  if (worst.pattern.empty()) return std::nullopt;
  return Verdict{worst.factor < kClearFactor,
                 fmt::format("The worst mix, {} at {}:1, costs ×{:.2f} against the same IOs apart.", worst.pattern,
                             worst.value, worst.factor)};
}

std::optional<Verdict> ignores_scheduling(Runs runs, Cost cost) {
  if (cost == Cost::kResponseTime) cost = Cost::kElapsedTime;
  Extreme parallel, paused;
  for (const std::string_view pattern : kPatterns) {
    const std::optional<double> alone = baseline_of(runs, pattern, cost);
    if (!alone) continue;
    for (const Point& point : sweep_of(runs, "parallelism", pattern, cost)) {
      if (point.value > 1) parallel.consider({*alone / point.cost, pattern, point.value});
    }
    for (const Point& point : sweep_of(runs, "pause", pattern, cost)) {
      paused.consider({*alone / point.cost, pattern, point.value});
    }
  }
  if (parallel.pattern.empty() || paused.pattern.empty()) return std::nullopt;
  return Verdict{
      std::max(parallel.factor, paused.factor) < kClearFactor,
      fmt::format("At best a run costs ×{:.2f} in parallel ({}, {} workers) and ×{:.2f} with pauses ({}, {}).",
                  1 / parallel.factor, parallel.pattern, parallel.value, 1 / paused.factor, paused.pattern,
                  format_duration(Seconds(paused.value)))};
}

struct HintTest {
  std::string_view text;
  std::optional<Verdict> (*judge)(Runs runs, Cost cost);
};

constexpr std::array<HintTest, 7> kHints{{
    {"Each IO has a fixed cost, so larger IOs pay", has_latency},
    {"32 KiB is a good IO size", favours_32_kib},
    {"Align IOs to flash pages", needs_alignment},
    {"Keep random writes to a small area", rewards_locality},
    {"Keep sequential writes to a few partitions", limits_partitions},
    {"Mixing a few patterns does no harm", tolerates_mixes},
    {"Neither parallel nor delayed IOs help", ignores_scheduling},
}};

}  // namespace

std::vector<Hint> hints_of(Runs runs) {
  std::vector<Hint> hints;
  for (unsigned i = 0; i < kHints.size(); ++i) {
    const std::optional<Verdict> time = kHints[i].judge(runs, Cost::kResponseTime);
    if (!time) continue;
    hints.push_back({i + 1, std::string(kHints[i].text), time, kHints[i].judge(runs, Cost::kEnergy)});
  }
  return hints;
}

}  // namespace flipwatt::station
