#pragma once

#include "station/plan/plan_request.h"
#include "station/plan/profile.h"
#include "station/result/setup.h"

namespace flipwatt::station {

constexpr std::size_t kMostRuns = 100'000;

/// The same request and setting give the same plan.
struct Plan {
  std::vector<PlanStep> steps;
  Duration pause{};  ///< The least rest between runs.
  Warnings notes;

  /// In their order, with the likely runs of follow-ups.
  std::vector<const PlannedRun*> runs() const;
};

/// What is known of the device and the bench.
struct PlanSetting {
  TargetInfo target;
  std::optional<Profile> profile;
  std::optional<DeviceState> state;    ///< The one that it is in.
  std::vector<unsigned> power_states;  ///< Its working states, where the plan asks for them and may set them.
  DriveDescription drive;              ///< As it was found, where the plan depends on it.
  bool has_instrument = true;
  Keep keep;
  /// Up to release 1.1, plain patterns were sorted along with the benchmarks. Such a result resumes in that order.
  bool sorts_plain_patterns = false;
};

/// Steps keep their order. Only the runs of neighbouring benchmarks are sorted: reads first, then random writes, then
/// sequential writes, each of those in a space of its own. Throws InputError.
Plan make_plan(const PlanRequest& request, const PlanSetting& setting);

PlanSummary summarise(const Plan& plan);

}  // namespace flipwatt::station
