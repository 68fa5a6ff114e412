#include "station/session/commit.h"

#include <future>

namespace flipwatt::station {

std::optional<RunResult> analyze_and_commit(ResultWriter& result, const Path& folder, Observation observation,
                                            const std::optional<calibration::Circuit>& circuit, sync::Method method) {
  RunFile run{std::move(observation)};
  auto storing = std::async(std::launch::async, [&] {
    store_logs(folder, run.observation);
    result.sync_run();
  });
  AnalysisOutcome outcome = analyze_run(folder, run.observation, circuit, method);
  storing.get();
  run.findings = std::move(outcome.findings);
  if (outcome.simulated) result.mark_simulated();
  if (outcome.recording) {
    result.change_sections([&](Sections& sections) { sections.recording = outcome.recording; });
    // A run has warnings of its own about the same signal.
    if (!run.findings.figures) result.add_analysis_warnings(outcome.recording->warnings);
  }
  result.commit_run(run);
  return std::move(run.findings.figures);
}

}  // namespace flipwatt::station
