#include "station/import/conclusions.h"

#include <algorithm>

#include "station/findings/alternation.h"
#include "station/findings/characteristics.h"
#include "station/findings/hints.h"
#include "station/findings/idle_states.h"
#include "station/findings/power_states.h"
#include "station/findings/repetitions.h"
#include "station/import/analysis.h"
#include "station/result/experiments.h"
#include "station/store/layout.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {
namespace {

/// Repetitions compare only if they leave out the same IOs. Where each found its own IOIgnore, all get the largest:
/// ignoring too many IOs costs little, and too few spoils the mean. A timed run may be too short for another's.
void share_io_ignore(ResultWriter& result) {
  std::vector<RunInFolder> stored;
  std::vector<RunResult> runs;
  for (RunInFolder& run : read_folder(result.folder(), Verification::kSizes).runs) {
    const Observation& observation = run.file.observation;
    if (!run.file.findings || !run.file.findings->figures || !run.file.files.contains(layout::kIos) ||
        observation.io_ignore || !observation.complete)
      continue;
    runs.push_back(*std::move(run.file.findings->figures));
    stored.push_back(std::move(run));
  }
  const ResultSetup& setup = result.setup();
  for (const std::vector<std::size_t>& group : group_by_experiment(runs)) {
    std::uint64_t fewest_ios = UINT64_MAX, shared = 0;
    for (const std::size_t index : group) fewest_ios = std::min(fewest_ios, runs[index].io_count.value_or(0));
    for (const std::size_t index : group) {
      if (runs[index].io_ignore < fewest_ios) shared = std::max(shared, runs[index].io_ignore.value_or(0));
    }
    for (const std::size_t index : group) {
      if (runs[index].io_ignore.value_or(0) >= shared) continue;
      const RunInFolder& run = stored[index];
      Observation observation = run.load_observation();
      observation.io_ignore = shared;
      const auto circuit = run.file.files.contains(layout::kSamples) ? setup.circuit : std::nullopt;
      result.commit_findings(
          run.number - 1,
          analyze_run(run.folder, observation, circuit, setup.sync.value_or(sync::Method::kAuto)).findings);
    }
  }
}

bool had_profile(const ResultSetup& setup) {
  return std::ranges::any_of(setup.command_line, [](const std::string& word) { return word.starts_with("--profile"); });
}

void add_idle_section(ResultWriter& result, const StoredResult& stored) {
  const std::vector<RunResult>& runs = stored.result().runs;
  const auto idle = std::ranges::find(runs, "idle", &RunResult::pattern);
  if (idle == runs.end()) return;
  const DriveDescription drive = result.setup().target.value_or(TargetDescription{}).drive;
  const IdleFindings found =
      analyze_idle(stored.load_run(static_cast<std::size_t>(idle - runs.begin())), drive.power_states);
  result.change_sections([&](Sections& sections) { sections.idle_states = found.states; });
  result.add_analysis_warnings(found.warnings);
}

void add_difference(ResultWriter& result, const StoredResult& stored) {
  std::optional<Alternation> difference = stored.result().sections.difference;
  if (!difference) return;
  const StoredRun recording = stored.load_run(0);
  if (!recording.power) return;
  result.add_analysis_warnings(find_difference(*recording.power, *difference));
  result.change_sections([&](Sections& sections) { sections.difference = difference; });
}

}  // namespace

void add_summary(ResultWriter& result) {
  share_io_ignore(result);
  const StoredResult stored(result.folder());
  add_idle_section(result, stored);
  add_difference(result, stored);
  const Runs runs = stored.result().runs;
  // The rounds of a sheet differ until the drive is steady, and their cells say whether it became so.
  if (!stored.result().sections.datasheet)
    result.add_analysis_warnings(repetition_warnings(runs, had_profile(result.setup())));
  result.add_analysis_warnings(temperature_warnings(runs));
  const TargetDescription target = stored.result().setup.target.value_or(TargetDescription{});
  result.change_sections([&](Sections& sections) {
    if (auto sweeps = power_state_sweeps(runs, target.drive.power_states); !sweeps.empty()) {
      sections.power_states = std::move(sweeps);
    }
    sections.characteristics = characteristics_of(runs);
    if (std::vector<Hint> hints = hints_of(runs); !hints.empty()) sections.hints = std::move(hints);
  });
}

void add_idle_states(ResultWriter& result) { add_idle_section(result, StoredResult(result.folder())); }

}  // namespace flipwatt::station
