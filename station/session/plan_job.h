// From a request to a finished result.
#pragma once

#include <functional>

#include "station/plan/plan_cost.h"
#include "station/session/resumption.h"
#include "station/session/session.h"
#include "station/session/state_record.h"

namespace flipwatt::station {

class UserCommand;

struct RunRequest {
  PlanRequest plan;
  std::shared_ptr<UserCommand> command;  ///< For the plan's command steps.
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
  /// Optional: adapts the plan to the target, once that is known. It must add no write to a plan that had none.
  std::function<void(PlanRequest&, const PlanSetting&)> fit;
  /// Optional: stores in a new result, before its first run, what its conclusions will need to know.
  std::function<void(ResultWriter&)> annotate;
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

  const RunRequest& request() const { return request_; }
  const Plan& plan() const { return plan_; }
  const PlanSetting& setting() const { return setting_; }
  /// Present when there is a result to go on with.
  const std::optional<Resumption>& resumption() const { return resumption_; }
  /// Of the runs from number `first` on.
  PlanEstimate estimate(std::size_t first = 0) const;

  /// May fill a scratch file. Refuses a plan whose result is too large for its disk.
  Bench open_bench();
  /// The set-up of a result on that bench.
  ResultSetup setup(const Bench& bench) const;
  /// Takes the steps that the session's result lacks. Returns false when it ended early.
  bool execute(Session& session);

 private:
  /// Whether a step of its own puts the drive in a state.
  bool prepares() const;
  void complete_bench_settings();
  void find_setting();
  void find_drive();
  void make_steps();
  Warnings check_result_fits(const StreamInfo* instrument) const;

  RunRequest request_;
  std::optional<Resumption> resumption_;
  PlanSetting setting_;
  Plan plan_;
  std::uint64_t fill_bytes_ = 0;
  std::optional<std::string> other_states_refusal_;
  std::optional<StateMemory> memory_;
};

}  // namespace flipwatt::station
