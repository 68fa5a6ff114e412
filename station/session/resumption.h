#pragma once

#include <optional>

#include "iorunner/target.h"
#include "station/store/result_writer.h"

namespace flipwatt::station {

/// Going on with an interrupted result. Each check throws InputError, and nothing is changed before `go_on`.
class Resumption {
 public:
  /// Nothing when the interruption came before there was a result. `same_medium` is the user's word for what cannot
  /// be proved.
  static std::optional<Resumption> find(const Path& folder, bool same_medium);

  const ResultSetup& setup() const { return setup_; }

  /// Then no step is left, not even one after the last run.
  bool is_complete() const { return is_complete_; }
  bool has_plan(const PlanSummary& plan) const { return setup_.plan && setup_.plan->digest == plan.digest; }
  void check_plan(const PlanSummary& plan) const;
  /// Call it before the target is opened, since that may create a scratch file.
  void check_target(const TargetInfo& target) const;
  void check_state(const PreparedState& state) const;

  /// Checks the bench as it was opened, and analyses the runs that were stored without figures.
  ResultWriter go_on(ResultSetup bench) const;

 private:
  Resumption(Path folder, ResultSetup setup, bool same_medium, bool is_complete)
      : folder_(std::move(folder)), setup_(std::move(setup)), same_medium_(same_medium), is_complete_(is_complete) {}
  void check_same(const ResultSetup& present, std::initializer_list<std::string_view> keys) const;
  bool is_proven(const TargetDescription& target) const;
  void check_medium(TargetDescription target) const;

  Path folder_;
  ResultSetup setup_;
  bool same_medium_, is_complete_;
};

}  // namespace flipwatt::station
