#pragma once

#include <memory>
#include <optional>

#include "calibration/circuit.h"
#include "core/file.h"
#include "station/result/result.h"
#include "sync/evidence.h"
#include "sync/power_trace.h"

namespace flipwatt::station {

/// The data of one finished run. A recording that was analysed without an IO log is one such, with an empty log.
struct StoredRun {
  RunResult figures;  ///< Without a pattern for such a recording.
  iorunner::IoLog log;
  sync::Evidence evidence;
  std::optional<sync::Alignment> alignment;
  std::unique_ptr<daq::Recording> recording;  ///< With its losses as gaps. Null without an instrument, as is `power`.
  std::unique_ptr<sync::PowerTrace> power;
};

/// A result folder, complete or not; docs/result-folder.md gives the format. Failures throw InputError.
class StoredResult {
 public:
  explicit StoredResult(Path folder);

  const Path& folder() const { return folder_; }
  const Result& result() const { return result_; }
  /// Those of the result's warnings that no analysis gave.
  const Warnings& observed_warnings() const { return observed_warnings_; }

  /// The size of the result's `runs`, or 1 for a recording without an IO log.
  std::size_t run_count() const { return run_folders_.size(); }
  const Path& run_folder(std::size_t index) const { return run_folders_.at(index); }
  /// Reads the log, and passes over the samples once.
  StoredRun load_run(std::size_t index) const;

 private:
  Path folder_;
  Result result_;
  Warnings observed_warnings_;
  std::vector<Path> run_folders_;
};

}  // namespace flipwatt::station
