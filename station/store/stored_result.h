#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "calibration/circuit.h"
#include "core/file.h"
#include "power/power_trace.h"
#include "station/result/result.h"
#include "station/store/folder_contents.h"
#include "sync/evidence.h"

namespace flipwatt::station {

/// The data of one finished run. A recording that was analysed without an IO log is one such, with an empty log.
struct StoredRun {
  RunResult figures;  ///< Without a pattern for such a recording.
  IoLogView log;
  std::vector<IoStep> steps;  ///< In place of the log.
  sync::Evidence evidence;
  std::optional<sync::Alignment> alignment;
  std::unique_ptr<Recording> recording;  ///< With its losses as gaps. Null without an instrument, as is `power`.
  std::unique_ptr<power::PowerTrace> power;
};

/// A result folder, complete or not; docs/result-folder.md gives the format. Failures throw InputError.
class StoredResult {
 public:
  /// Gives the findings of a run that was killed, or whose analysis failed.
  using LateAnalysis = std::function<Findings(const Path& run_folder, const Observation&, const ResultSetup&)>;

  /// Without `analyse`, such runs are left out. A command that reads a user's result calls `open_result` instead.
  explicit StoredResult(Path folder, Verification verification = Verification::kSizes,
                        const LateAnalysis& analyse = {});

  const Path& folder() const { return folder_; }
  const Result& result() const { return result_; }

  /// The size of the result's `runs`, or 1 for a recording without an IO log.
  std::size_t run_count() const { return runs_.size(); }
  const Path& run_folder(std::size_t index) const { return runs_.at(index).folder; }
  /// Passes over the log and the samples once. What is known to be damaged is left out.
  StoredRun load_run(std::size_t index) const;

 private:
  void add_run(RunInFolder run);

  Path folder_;
  Result result_;
  std::vector<RunInFolder> runs_;  ///< Their figures have moved to `result_`.
};

}  // namespace flipwatt::station
