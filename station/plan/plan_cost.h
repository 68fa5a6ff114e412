#pragma once

#include "station/plan/plan.h"

namespace flipwatt::station {

/// What a run or a plan will take. A count fixes the bytes and leaves the time to the drive; a duration does the
/// reverse.
struct PlanCost {
  std::uint64_t ios = 0, read_bytes = 0, written_bytes = 0;  ///< Likely amounts, where runs are timed.
  std::uint64_t most_written_bytes = 0;                      ///< By the runs, on the fastest drive.
  std::uint64_t least_ios = 0;                               ///< On a slow one.
  std::uint64_t state_bytes = 0;                             ///< Written besides, to enforce the state.
  std::uint64_t discarded_bytes = 0;
  Seconds waits{};           ///< Pauses between runs and in counted ones, which no drive can shorten.
  Seconds time{};            ///< In all, by the profile's response times or else by assumed ones.
  Seconds least_run_time{};  ///< Of the runs alone, on the fastest drive that is steady at once.
  std::size_t timed_runs = 0, runs_until_steady = 0;
};

/// What is assumed of a drive without a profile: each IO takes the latency and its transfer.
constexpr Duration kAssumedLatency = std::chrono::microseconds(150);
constexpr double kAssumedBytesPerSecond = 200 << 20;
/// Beyond any drive: four lanes of PCIe 5 carry less, and the quickest answer in about 6 µs.
constexpr Duration kLeastLatency = std::chrono::microseconds(5);
constexpr double kMostBytesPerSecond = 16.0 * (1 << 30);
/// Sums stop here, far beyond any disk, so that a senseless plan cannot wrap them around.
constexpr std::uint64_t kLargestAmount = std::uint64_t{1} << 62;

PlanCost cost_of(const PlannedRun& run, const PlanSetting& setting);
PlanCost cost_of(const Prepare& prepare, const PlanSetting& setting);
/// Of the runs from number `first` on. A run that is `sampled` also needs its idle time, tail and sync codes.
PlanCost cost_of(const Plan& plan, std::size_t first, const PlanSetting& setting, bool sampled);

}  // namespace flipwatt::station
