// All that `flipwatt run` does, from a request to a finished result.
#pragma once

#include <functional>

#include "station/plan/keep.h"
#include "station/plan/plan_cost.h"
#include "station/session/resumption.h"
#include "station/session/session.h"
#include "station/session/state_record.h"

namespace flipwatt::station {

/// Runs whose IOs come from traces, in place of a plan's experiments.
struct ReplayRequest {
  std::function<std::vector<PlannedRun>(const TargetInfo&, std::uint64_t seed, Warnings&)> plan;
  bool writes = false;
  Experiment parameters;  ///< Gives the seed, the repetitions, IOIgnore and the power states.
};

struct RunRequest {
  PlanRequest plan;
  std::optional<ReplayRequest> replay;
  /// The job decides its seed, whether the target is read and written, and the size of a scratch file that has none.
  BenchSettings bench;
  std::optional<Path> profile;
  Timing timing;  ///< Its pause is the plan's.
  Keep keep;
  Path out;
  bool resumes = false;  ///< Go on with the result in `out`, if there is one.
  bool is_same_medium =
      false;            ///< The user's word that the target is the resumed result's, where that cannot be proved.
  bool is_dry = false;  ///< Only plan. Then the target may have no name, and writes need no consent.
};

struct PlanEstimate {
  PlanCost cost;
  std::uint64_t fill_bytes = 0;  ///< Of a scratch file that is yet to be made.
};

/// The steps are called in this order. Refusals throw InputError.
class PlanJob {
 public:
  /// Checks the request and makes the plan. Touches nothing.
  explicit PlanJob(RunRequest request);

  const Plan& plan() const { return plan_; }
  const PlanSetting& setting() const { return setting_; }
  /// Present when there is a result to go on with.
  const std::optional<Resumption>& resumption() const { return resumption_; }
  /// Of the runs from number `first` on.
  PlanEstimate estimate(std::size_t first = 0) const;

  /// May fill a scratch file. Refuses a plan whose result is too large for its disk.
  Bench open_bench();
  /// For a new result.
  void add_to_setup(ResultSetup& setup) const;
  /// Measures the runs that the session's result lacks.
  void execute(Session& session);

 private:
  bool issues(Mode mode) const;
  const Experiment& first_experiment() const;
  void complete_bench_settings();
  void find_setting();
  void make_runs();
  Warnings check_result_fits(const StreamInfo* instrument) const;

  RunRequest request_;
  std::optional<Resumption> resumption_;
  PlanSetting setting_;
  Plan plan_;
  std::uint64_t fill_bytes_ = 0;
  std::optional<StateMemory> memory_;
};

}  // namespace flipwatt::station
