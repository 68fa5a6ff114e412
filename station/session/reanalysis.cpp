#include "station/session/reanalysis.h"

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
  for (const Warning& warning : stored.result().warnings) {
    if (warning.code == "damaged") throw InputError("{}", warning.message);
  }
  const auto circuit = settings.circuit ? settings.circuit : stored.result().setup.circuit;
  if (stored.result().simulated) result.mark_simulated();
  result.add_warnings(stored.observed_warnings());
  result.change_setup([&](ResultSetup& setup) {
    setup.circuit = circuit;
    setup.sync = settings.sync;
  });
  for (std::size_t index = 0; index < stored.run_count(); ++index) {
    Observation observation = read_run(stored.run_folder(index)).observation;
    if (replaces_io_ignore) observation.io_ignore = settings.io_ignore;
    if (settings.idle_window) observation.evidence.idle_window = settings.idle_window;
    const Path folder = result.begin_run();
    const Path samples = stored.run_folder(index) / layout::kSamples;
    const bool has_samples = circuit && std::filesystem::exists(samples);
    if (has_samples) std::filesystem::copy_file(samples, folder / layout::kSamples);
    analyze_and_commit(result, folder, std::move(observation), has_samples ? circuit : std::nullopt, settings.sync);
  }
}

}  // namespace flipwatt::station
