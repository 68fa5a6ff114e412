#include "station/import/reanalysis.h"

#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

/// The runs of one imported recording share its samples, and so do their copies.
void copy_data_file(const Path& source, const Path& copy, const Path& last_source, const Path& last_copy) {
  std::error_code error;
  if (last_source.has_parent_path() && std::filesystem::equivalent(source, last_source, error)) {
    std::filesystem::create_hard_link(last_copy, copy, error);
    if (!error) return;
  }
  std::filesystem::copy_file(source, copy);
  // An archived result is often read-only, and a copy takes that along.
  std::filesystem::permissions(copy, std::filesystem::perms::owner_write, std::filesystem::perm_options::add);
}

}  // namespace

void analyze_again(const StoredResult& stored, ResultWriter& result, const std::function<void(Observation&)>& adjust) {
  FolderContents contents = read_folder(stored.folder(), Verification::kContent);
  if (auto killed = read_killed_run(stored.folder(), contents)) contents.runs.push_back(std::move(*killed));
  refuse_if_damaged(contents, "analyse " + stored.folder().string());
  if (stored.result().simulated) result.mark_simulated();
  result.add_warnings(contents.manifest->warnings);
  Path last_source, last_copy;
  for (const RunInFolder& run : contents.runs) {
    Observation observation = run.load_observation();
    adjust(observation);
    const Path folder = result.begin_run();
    for (const auto& [name, size] : run.file.files)
      copy_data_file(run.folder / name, folder / name, last_source / name, last_copy / name);
    last_source = run.folder;
    last_copy = folder;
    const ResultSetup& setup = result.setup();
    analyze_and_commit(result, folder, observation,
                       run.file.files.contains(layout::kSamples) ? setup.circuit : std::nullopt,
                       setup.sync.value_or(sync::Method::kAuto));
  }
}

}  // namespace flipwatt::station
