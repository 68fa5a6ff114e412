#include "station/store/stored_result.h"

#include "core/strings.h"
#include "station/store/layout.h"
#include "station/store/run_file.h"
#include "station/store/sample_file.h"

namespace flipwatt::station {
namespace {

namespace fs = std::filesystem;

/// Null for a damaged file, so that the rest of the result still opens.
Json read_or_warn(const Path& path, Warnings& damage) {
  try {
    return read_versioned_json(path);
  } catch (const NewerFormatError&) {
    throw;
  } catch (const InputError&) {
    damage.push_back({"damaged", path.string() + " cannot be read and is left out. Restore it from a copy."});
    return {};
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

/// The quantity under `key` of the run that stands at `rank`, from 0 to 1, by the quantity under `order`.
Json ranked_figure(const Json& runs, std::string_view order, double rank, std::string_view key) {
  std::vector<std::pair<double, const Json*>> ranked;
  for (const Json& run : runs) {
    if (const auto estimate = estimate_at(run, order)) ranked.emplace_back(estimate->value, &run);
  }
  if (ranked.empty()) return {};
  std::ranges::sort(ranked);
  return lookup(*ranked[static_cast<std::size_t>(rank * static_cast<double>(ranked.size() - 1))].second, key);
}

Warnings warnings_under(const Json& manifest, std::string_view key) {
  const Json& warnings = lookup(manifest, key);
  return warnings.is_array() ? warnings.get<Warnings>() : Warnings();
}

Json assemble(const Json& manifest, Json runs, bool has_simulated_run, const Warnings& damage) {
  const bool was_finished = lookup(manifest, "complete") == true;
  Warnings warnings = warnings_under(manifest, "warnings");
  append(warnings, warnings_under(manifest, "analysis_warnings"));
  append(warnings, damage);
  if (!was_finished) {
    warnings.push_back({"incomplete",
                        "The measurement stopped early or is still going on; its finished runs are whole. "
                        "To complete a 'flipwatt run', repeat the command with --resume."});
  }
  Json document = {{"format_version", layout::kFormatVersion},
                   {"label", lookup(manifest, "label")},
                   {"complete", was_finished && damage.empty()},
                   {"simulated", has_simulated_run || lookup(manifest, "simulated") == true},
                   {"setup", lookup(manifest, "setup")},
                   {"idle", {{"power_w", ranked_figure(runs, "idle_power_w", 0.5, "idle_power_w")}}},
                   {"active_to_idle", ranked_figure(runs, "power_w", 1, "active_to_idle")},
                   {"warnings", warnings}};
  document["runs"] = std::move(runs);
  if (const Json& sections = lookup(manifest, "sections"); sections.is_object()) document.update(sections);
  return document;
}

}  // namespace

StoredResult::StoredResult(Path folder) : folder_(std::move(folder)) {
  std::error_code absent;
  if (!fs::exists(folder_ / layout::kManifest, absent)) {
    throw InputError("{} is not a result folder: {}; name the folder that --out made", folder_.string(),
                     fs::exists(folder_, absent) ? "it has no manifest.json" : "it does not exist");
  }
  Warnings damage;
  const Json manifest = read_or_warn(folder_ / layout::kManifest, damage);
  Json runs = Json::array();
  bool has_simulated_run = false;
  for (const Path& run_folder : committed_runs(folder_)) {
    Json run = read_or_warn(run_folder / layout::kRunFile, damage);
    if (run.is_null()) continue;
    if (run_folder != layout::run_folder(folder_, run_folders_.size()) && damage.empty()) {
      damage.push_back({"damaged", "A run before " + run_folder.string() + " is missing. Restore it from a copy."});
    }
    if (const auto file = damaged_file(run_folder, run)) {
      damage.push_back({"damaged", file->string() + " is missing or was cut short. The run's figures hold, but its " +
                                       "plots and exports lack that data. Restore it from a copy."});
    }
    has_simulated_run |= lookup(run, "simulated") == true;
    run_folders_.push_back(run_folder);
    if (run["figures"].is_object()) runs.push_back(std::move(run["figures"]));
  }
  observed_warnings_ = warnings_under(manifest, "warnings");
  document_ = assemble(manifest, std::move(runs), has_simulated_run, damage);
}

std::optional<calibration::Circuit> StoredResult::circuit() const {
  try {
    return lookup(document_, "setup/circuit").get<std::optional<calibration::Circuit>>();
  } catch (const Json::exception& error) {
    throw InputError("the circuit in {} is damaged: {}; restore it from a copy", (folder_ / layout::kManifest).string(),
                     printable(error.what()));
  }
}

StoredRun StoredResult::load_run(std::size_t index) const {
  const Path& folder = run_folder(index);
  auto [observation, findings] = read_run(folder);
  StoredRun run;
  run.figures = findings.figures.is_object() ? std::move(findings.figures) : Json::object();
  run.log = std::move(observation.log);
  run.evidence = std::move(observation.evidence);
  const auto wiring = circuit();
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
