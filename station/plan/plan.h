#pragma once

#include "station/plan/plan_file.h"
#include "station/plan/planned_run.h"
#include "station/plan/profile.h"
#include "station/result/setup.h"

namespace flipwatt::station {

constexpr std::size_t kMostRuns = 100'000;

/// The runs in their order, and what happens between them. The same request and target give the same plan.
struct Plan {
  std::vector<PlannedRun> runs;
  Duration pause{};                  ///< Between runs.
  std::optional<DeviceState> state;  ///< What a reset enforces. Present if any run resets.
  std::vector<Space> prepares;       ///< These are put in that state before the first run.
  Warnings notes;
};

/// What is known of the device.
struct PlanSetting {
  TargetInfo target;
  std::optional<Profile> profile;
  std::optional<DeviceState> state;    ///< The one that it is in.
  std::vector<unsigned> power_states;  ///< Its working states, if some experiment runs in all of them.
};

/// Reads first, then random writes, then sequential writes, each of those in a space of its own. Throws InputError.
Plan make_plan(const PlanRequest& request, const PlanSetting& setting);
/// The same around runs that stand as they are, such as replays, which may touch the whole target.
/// Of `counts` only the repetitions, IOIgnore and the power states apply.
Plan make_plan(std::vector<PlannedRun> runs, const Experiment& counts, const PlanRequest& request,
               const PlanSetting& setting);

/// From the lowest to the highest byte that the request can touch, if all its experiments give a target size.
std::optional<Space> extent_of(const PlanRequest& request);

PlanSummary summarise(const Plan& plan);

}  // namespace flipwatt::station
