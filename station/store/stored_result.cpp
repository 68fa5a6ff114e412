#include "station/store/stored_result.h"

#include "core/error.h"
#include "core/warnings/results.h"
#include "station/result/experiments.h"
#include "station/store/layout.h"
#include "station/store/sample_file.h"

namespace flipwatt::station {
namespace {

void add_manifest(Result& result, Manifest manifest) {
  result.label = std::move(manifest.label);
  result.complete = manifest.complete;
  result.simulated = manifest.simulated;
  result.setup = std::move(manifest.setup);
  result.sections = std::move(manifest.sections);
  result.warnings = std::move(manifest.warnings);
  append(result.warnings, manifest.analysis_warnings);
  if (!manifest.complete) {
    result.warnings.push_back(
        {warning::kIncomplete,
         std::string("The measurement stopped early or is still going on; its finished runs are whole. ") +
             (result.setup.plan
                  ? "To complete it, repeat the command with --resume."
                  : "Of a recording that was killed, 'flipwatt analyze --power DIR' reads the samples.")});
  }
}

}  // namespace

StoredResult::StoredResult(Path folder, Verification verification, const LateAnalysis& analyse)
    : folder_(std::move(folder)) {
  FolderContents contents = read_folder(folder_, verification);
  if (auto killed = analyse ? read_killed_run(folder_, contents) : std::nullopt)
    contents.runs.push_back(std::move(*killed));
  if (contents.manifest) add_manifest(result_, std::move(*contents.manifest));
  append(result_.warnings, contents.damage);
  result_.complete &= contents.damage.empty();
  for (RunInFolder& run : contents.runs) {
    // An analysis now would compete with a measurement that is going on.
    if (!run.file.findings && analyse && run.damaged_files.empty() && !is_being_written(folder_))
      run.file.findings = analyse(run.folder, run.load_observation(), result_.setup);
    add_run(std::move(run));
  }
  number_experiments(result_.runs);
}

void StoredResult::add_run(RunInFolder run) {
  result_.simulated |= run.file.simulated;
  if (!run.file.findings) {
    result_.warnings.push_back(
        {warning::kNotAnalysed,
         fmt::format("Run {} is measured and stored, but has no figures yet. 'flipwatt analyze {} --out "
                     "NEW' computes them, and so does --resume.",
                     run.number, folder_.string())});
    return;
  }
  if (std::optional<RunResult> figures = std::exchange(run.file.findings->figures, std::nullopt)) {
    figures->number = run.number;
    result_.runs.push_back(std::move(*figures));
  }
  runs_.push_back(std::move(run));
}

StoredRun StoredResult::load_run(std::size_t index) const {
  const RunInFolder& stored = runs_.at(index);
  Observation observation = stored.load_observation();
  StoredRun run;
  if (index < result_.runs.size()) run.figures = result_.runs[index];
  run.log = std::move(observation.log);
  run.steps = std::move(observation.steps);
  run.evidence = std::move(observation.evidence);
  const auto damage = stored.damaged_files.find(layout::kSamples);
  const bool is_damaged = damage != stored.damaged_files.end();
  if (!result_.setup.circuit || !stored.file.files.contains(layout::kSamples)) return run;
  if (is_damaged && damage->second == RunInFolder::Damage::kLost) return run;
  try {
    run.recording =
        sync::with_gaps(std::make_unique<SampleFile>(stored.folder / layout::kSamples), stored.file.findings->losses);
  } catch (const InputError&) {
    // A file cut off before its first chunk has nothing to give, and the result already says so.
    if (!is_damaged) throw;
    return run;
  }
  run.power = std::make_unique<power::PowerTrace>(*run.recording, *result_.setup.circuit);
  run.alignment = stored.file.findings->alignment;
  return run;
}

}  // namespace flipwatt::station
