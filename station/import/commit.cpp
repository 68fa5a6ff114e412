#include "station/import/commit.h"

#include <new>

#include "core/error.h"
#include "station/store/folder_contents.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

[[noreturn]] void fail_to_analyse(const ResultWriter& result, std::size_t index, std::string_view cause) {
  throw MeasurementError(
      "run {} is measured and stored, but its analysis failed: {}; 'flipwatt analyze {} --out NEW' tries again, "
      "here or on another computer, and so does --resume",
      index + 1, cause, result.folder().string());
}

std::optional<RunResult> commit_analysis(ResultWriter& result, std::size_t index, const Path& folder,
                                         const Observation& observation,
                                         const std::optional<calibration::Circuit>& circuit, sync::Method method) {
  AnalysisOutcome outcome;
  try {
    outcome = analyze_run(folder, observation, circuit, method);
  } catch (const InputError&) {
    throw;  // the user's to mend, such as an idle window outside the recording
  } catch (const std::bad_alloc&) {
    fail_to_analyse(result, index, "out of memory");
  } catch (const std::exception& error) {
    fail_to_analyse(result, index, error.what());
  }
  if (outcome.simulated) result.mark_simulated();
  result.commit_findings(index, outcome.findings);
  return std::move(outcome.findings.figures);
}

}  // namespace

std::optional<RunResult> analyze_and_commit(ResultWriter& result, const Path& folder, const Observation& observation,
                                            const std::optional<calibration::Circuit>& circuit, sync::Method method) {
  result.commit_observation(observation);
  return commit_analysis(result, result.run_count() - 1, folder, observation, circuit, method);
}

void finish_analyses(ResultWriter& result) {
  const ResultSetup& setup = result.setup();
  for (const RunInFolder& run : read_folder(result.folder(), Verification::kSizes).runs) {
    if (run.file.findings || run.number > result.run_count()) continue;
    commit_analysis(result, run.number - 1, run.folder, run.load_observation(),
                    run.file.files.contains(layout::kSamples) ? setup.circuit : std::nullopt,
                    setup.sync.value_or(sync::Method::kAuto));
  }
}

}  // namespace flipwatt::station
