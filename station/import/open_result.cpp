#include "station/import/open_result.h"

#include <new>

#include "core/warnings/results.h"
#include "station/import/analysis.h"

namespace flipwatt::station {
namespace {

/// What stopped the first analysis may stop this one. The run then keeps its IOs and samples for the exports.
Findings analyse_late(const Path& run_folder, const Observation& observation, const ResultSetup& setup) {
  std::string cause;
  try {
    return analyze_run(run_folder, observation, setup.circuit, setup.sync.value_or(sync::Method::kAuto)).findings;
  } catch (const std::bad_alloc&) {
    cause = "out of memory";
  } catch (const std::exception& error) {
    cause = error.what();
  }
  if (!observation.has_work()) return {};
  RunResult figures{observation.heading};
  figures.complete = observation.complete;
  if (!observation.log.empty()) figures.io_count = observation.log.size();
  figures.warnings = observation.warnings;
  figures.warnings.push_back(
      {warning::kNotAnalysed,
       fmt::format("The run is stored, but its analysis failed: {}. Its IOs can be exported.", cause)});
  return {.figures = std::move(figures)};
}

}  // namespace

StoredResult open_result(const Path& folder) { return StoredResult(folder, Verification::kContent, analyse_late); }

}  // namespace flipwatt::station
