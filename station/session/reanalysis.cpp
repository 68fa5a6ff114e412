#include "station/session/reanalysis.h"

#include "core/error.h"
#include "station/store/layout.h"
#include "station/store/sample_file.h"

namespace flipwatt::station {

void import_run(ResultWriter& result, ImportedRun run, const AnalysisSettings& settings) {
  const std::size_t io_count = run.observation.log.size();
  if (io_count > 0 && settings.io_ignore >= io_count) {
    throw InputError("--io-ignore {} leaves none of the log's {} IOs; give a smaller number", *settings.io_ignore,
                     io_count);
  }
  const Path folder = result.begin_run();
  SampleWriter samples(folder / layout::kSamples);
  run.read_samples(samples);
  samples.finish();
  result.change_setup([&](ResultSetup& setup) {
    setup.instrument = run.stream;
    setup.circuit = settings.circuit;
    setup.sync = settings.sync;
  });
  run.observation.io_ignore = settings.io_ignore;
  run.observation.evidence.idle_window = settings.idle_window;
  analyze_and_commit(result, folder, std::move(run.observation), settings.circuit, settings.sync);
}

void analyze_again(const StoredResult& stored, ResultWriter& result, const AnalysisSettings& settings,
                   bool replaces_io_ignore) {
  FolderContents contents = read_folder(stored.folder(), Verification::kContent);
  refuse_if_damaged(contents, "analyse " + stored.folder().string());
  if (auto killed = read_killed_run(stored.folder(), contents)) contents.runs.push_back(std::move(*killed));
  const auto circuit = settings.circuit ? settings.circuit : stored.result().setup.circuit;
  if (stored.result().simulated) result.mark_simulated();
  result.add_warnings(contents.manifest->warnings);
  result.change_setup([&](ResultSetup& setup) {
    setup.circuit = circuit;
    setup.sync = settings.sync;
  });
  for (const RunInFolder& run : contents.runs) {
    Observation observation = run.load_observation();
    if (replaces_io_ignore) observation.io_ignore = settings.io_ignore;
    if (settings.idle_window) observation.evidence.idle_window = settings.idle_window;
    const Path folder = result.begin_run();
    for (const auto& [name, size] : run.file.files) {
      std::filesystem::copy_file(run.folder / name, folder / name);
      // An archived result is often read-only, and a copy takes that along.
      std::filesystem::permissions(folder / name, std::filesystem::perms::owner_write, std::filesystem::perm_options::add);
    }
    const bool has_samples = circuit && run.file.files.contains(layout::kSamples);
    analyze_and_commit(result, folder, std::move(observation), has_samples ? circuit : std::nullopt, settings.sync);
  }
}

}  // namespace flipwatt::station
