// The procedure of a data sheet: a plan with a name and a version. docs/datasheet.md gives the format.
#pragma once

#include <map>
#include <string>

#include "core/settings_file.h"
#include "station/plan/plan.h"
#include "station/result/datasheet.h"

namespace flipwatt::station {

/// What the user changes of a procedure.
struct ProcedureChoices {
  std::optional<Duration> cell_time;
  std::optional<Watts> power_limit;
  std::optional<std::uint64_t> target_offset, target_size, seed;
};

class Procedure {
 public:
  /// A built-in one, or else a file. Throws InputError.
  Procedure(const std::string& name_or_path, const ProcedureChoices& choices);

  /// As it was written. A user may save it, change it, and give it back.
  const std::string& text() const { return text_; }
  /// For a target of any kind.
  const PlanRequest& plan() const { return plan_; }
  /// With a note on each thing that `fit` has left out.
  const SheetProcedure& description() const { return description_; }

  /// Sets the amounts that depend on the target, and leaves out the steps that it cannot take. Throws InputError.
  void fit(PlanRequest& plan, const PlanSetting& setting, bool can_discard);

 private:
  void read_steps(const Setting& file, const std::string& origin);
  void read_description(const Setting& file, const std::string& stem);
  void choose_space();
  void leave_out_what_cannot_run(PlanRequest& plan, const TargetInfo& target, bool can_discard);

  ProcedureChoices choices_;
  std::string text_;
  PlanRequest plan_;
  SheetProcedure description_;
  double scale_ = 1;                      ///< Of the cells' times and amounts.
  std::map<std::size_t, double> passes_;  ///< By step: its `size`, where that is a share of the range.
};

}  // namespace flipwatt::station
