#include "station/store/stored_result.h"

#include "core/strings.h"
#include "station/result/experiments.h"
#include "station/result/json.h"
#include "station/store/layout.h"
#include "station/store/manifest.h"
#include "station/store/run_file.h"
#include "station/store/sample_file.h"

namespace flipwatt::station {
namespace {

namespace fs = std::filesystem;

/// A damaged file costs only its own content, so that the rest of the result still opens.
template <class Read>
bool read_or_warn(const Path& path, Warnings& damage, Read read) {
  try {
    read();
    return true;
  } catch (const NewerFormatError&) {
    throw;
  } catch (const InputError&) {
    damage.push_back({"damaged", path.string() + " cannot be read and is left out. Restore it from a copy."});
    return false;
  }
}

std::vector<Path> committed_runs(const Path& result) {
  std::vector<Path> folders;
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(result / layout::kRuns, absent)) {
    if (fs::exists(entry.path() / layout::kRunFile, absent)) folders.push_back(entry.path());
  }
  std::ranges::sort(folders, {}, [](const Path& path) { return std::pair(path.native().size(), path.native()); });
  return folders;
}

void add_manifest(Result& result, Manifest manifest, const Warnings& damage) {
  result.label = std::move(manifest.label);
  result.complete = manifest.complete && damage.empty();
  result.simulated |= manifest.simulated;
  result.setup = std::move(manifest.setup);
  result.sections = std::move(manifest.sections);
  result.warnings = std::move(manifest.warnings);
  append(result.warnings, manifest.analysis_warnings);
  append(result.warnings, damage);
  if (!manifest.complete) {
    result.warnings.push_back({"incomplete",
                               "The measurement stopped early or is still going on; its finished runs are whole. "
                               "To complete a 'flipwatt run', repeat the command with --resume."});
  }
}

}  // namespace

StoredResult::StoredResult(Path folder) : folder_(std::move(folder)) {
  std::error_code absent;
  if (!fs::exists(folder_ / layout::kManifest, absent)) {
    throw InputError("{} is not a result folder: {}; name the folder that --out made", folder_.string(),
                     fs::exists(folder_, absent) ? "it has no manifest.json" : "it does not exist");
  }
  Warnings damage;
  Manifest manifest;
  read_or_warn(folder_ / layout::kManifest, damage, [&] { manifest = read_manifest(folder_); });
  for (const Path& run_folder : committed_runs(folder_)) {
    const Path path = run_folder / layout::kRunFile;
    Json run;
    std::optional<RunResult> figures;
    const auto read = [&] {
      run = read_versioned_json(path);
      figures = read_json<std::optional<RunResult>>(lookup(run, "figures"), path.string());
    };
    if (!read_or_warn(path, damage, read)) continue;
    if (run_folder != layout::run_folder(folder_, run_folders_.size()) && damage.empty()) {
      damage.push_back({"damaged", "A run before " + run_folder.string() + " is missing. Restore it from a copy."});
    }
    if (const auto file = damaged_file(run_folder, run)) {
      damage.push_back({"damaged", file->string() + " is missing or was cut short. The run's figures hold, but its " +
                                       "plots and exports lack that data. Restore it from a copy."});
    }
    result_.simulated |= lookup(run, "simulated") == true;
    run_folders_.push_back(run_folder);
    if (!figures) continue;
    figures->number = std::strtoull(run_folder.filename().c_str(), nullptr, 10);
    result_.runs.push_back(std::move(*figures));
  }
  number_experiments(result_.runs);
  observed_warnings_ = manifest.warnings;
  add_manifest(result_, std::move(manifest), damage);
}

StoredRun StoredResult::load_run(std::size_t index) const {
  const Path& folder = run_folder(index);
  auto [observation, findings] = read_run(folder);
  StoredRun run;
  if (index < result_.runs.size()) run.figures = result_.runs[index];
  run.log = std::move(observation.log);
  run.evidence = std::move(observation.evidence);
  const auto& wiring = result_.setup.circuit;
  if (!wiring || !fs::exists(folder / layout::kSamples)) return run;
  try {
    run.recording = sync::with_gaps(std::make_unique<SampleFile>(folder / layout::kSamples), findings.losses);
  } catch (const InputError&) {
    // A file cut off before its first chunk has nothing to give, and the document already says so.
    if (!damaged_file(folder, read_versioned_json(folder / layout::kRunFile))) throw;
    return run;
  }
  run.power = std::make_unique<sync::PowerTrace>(*run.recording, *wiring);
  run.alignment = findings.alignment;
  return run;
}

}  // namespace flipwatt::station
