#pragma once

#include "station/cli/bench/bench_flags.h"
#include "station/cli/bench/serve_flags.h"
#include "station/session/plan_job.h"

namespace flipwatt::cli {

/// What every command does that carries out a plan: it checks the request, opens the bench, makes or resumes the
/// result, takes the steps and presents what they found. The command itself gives the plan and the target.
class PlanAction {
 public:
  /// Returns the exit status.
  using Presenter = std::function<int(const Path& folder, const Context&)>;

  /// POWER, the timing flags, --out, --label, --resume and --serve.
  void describe(Options& options);
  /// They join the last group of `describe`.
  void describe_dry_run_and_keep(Options& options, std::string dry_run_help);
  /// In place of the IOs, unless JSON is asked for.
  void print_in_dry_run(std::string text) { dry_run_text_ = std::move(text); }

  bool is_dry() const { return is_dry_; }
  station::PowerSettings power() const { return power_.settings(); }

  /// Completes the request with its flags. Returns the exit status.
  int run(station::RunRequest request, const Context& context, const Presenter& present = present_result);

 private:
  PowerFlags power_;
  station::Timing timing_;
  ResultFlags result_;
  ServeFlags serve_;
  std::optional<station::Keep> keep_;
  std::string dry_run_text_;
  bool is_dry_ = false, resumes_ = false, is_same_medium_ = false;
};

}  // namespace flipwatt::cli
