#pragma once

#include "station/plan/plan.h"

namespace flipwatt::station {

/// What a run or a plan will take.
struct PlanCost {
  std::uint64_t ios = 0, read_bytes = 0, written_bytes = 0;
  std::uint64_t state_bytes = 0;  ///< Written besides, to enforce the state.
  Seconds waits{};                ///< Pauses in and between runs, which no drive can shorten.
  Seconds time{};                 ///< In all, by the profile's response times or else by assumed ones.
};

/// What is assumed of a drive without a profile: each IO takes the latency and its transfer.
constexpr Duration kAssumedLatency = std::chrono::microseconds(150);
constexpr double kAssumedBytesPerSecond = 200 << 20;

PlanCost cost_of(const PlannedRun& run, const PlanSetting& setting);
/// Of the runs from number `first` on. A run that is `sampled` also needs its idle time and sync codes.
PlanCost cost_of(const Plan& plan, std::size_t first, const PlanSetting& setting, bool sampled);

}  // namespace flipwatt::station
