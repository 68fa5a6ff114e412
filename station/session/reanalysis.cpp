#include "station/session/reanalysis.h"

#include "station/session/instrument.h"
#include "station/store/layout.h"
#include "station/store/sample_file.h"

namespace flipwatt::station {
namespace {

/// Settles the circuit before the first sample, so that a wrong flag is refused before a large file is read.
class ImportSink : public SampleWriter {
 public:
  ImportSink(const Path& path, const ImportedRun& run) : SampleWriter(path), run_(run) {}

  void begin(const daq::StreamInfo& stream) override {
    info = stream;
    circuit = fit_circuit(run_.circuit(stream), stream);
    SampleWriter::begin(stream);
  }

  daq::StreamInfo info;
  std::optional<calibration::Circuit> circuit;

 private:
  const ImportedRun& run_;
};

}  // namespace

void import_run(ResultWriter& result, const ImportedRun& run, const AnalysisSettings& settings) {
  if (!run.log.empty() && settings.io_ignore >= run.log.size()) {
    throw InputError("--io-ignore {} leaves none of the log's {} IOs; give a smaller number", *settings.io_ignore,
                     run.log.size());
  }
  const Path folder = result.begin_run();
  ImportSink sink(folder / layout::kSamples, run);
  run.read_samples(sink);
  sink.finish();
  result.set_setup("instrument", sink.info);
  result.set_setup("circuit", sink.circuit);
  result.set_setup("sync", name(settings.sync));
  Observation observation{.log = run.log, .io_ignore = settings.io_ignore, .evidence = run.evidence};
  if (run.heading.is_object()) observation.heading = run.heading;
  analyze_and_commit(result, folder, std::move(observation), sink.circuit, settings.sync);
}

void analyze_again(const StoredResult& stored, ResultWriter& result, const AnalysisSettings& settings,
                   bool replaces_io_ignore) {
  for (const Json& warning : stored.document().at("warnings")) {
    if (text_at(warning, "code") == "damaged") throw InputError("{}", text_at(warning, "message"));
  }
  auto circuit = stored.circuit();
  if (settings.circuit && !circuit) {
    throw InputError("{} was measured without an instrument, so no circuit applies to it", stored.folder().string());
  }
  if (settings.circuit && stored.run_count() > 0) {
    circuit = fit_circuit(*settings.circuit, SampleFile(stored.run_folder(0) / layout::kSamples).info());
  }
  if (stored.document().at("simulated") == true) result.mark_simulated();
  result.add_warnings(stored.observed_warnings());
  result.set_setup("circuit", circuit);
  result.set_setup("sync", name(settings.sync));
  for (std::size_t index = 0; index < stored.run_count(); ++index) {
    Observation observation = read_run(stored.run_folder(index)).observation;
    if (replaces_io_ignore) observation.io_ignore = settings.io_ignore;
    const Path folder = result.begin_run();
    const Path samples = stored.run_folder(index) / layout::kSamples;
    const bool has_samples = circuit && std::filesystem::exists(samples);
    if (has_samples) std::filesystem::copy_file(samples, folder / layout::kSamples);
    analyze_and_commit(result, folder, std::move(observation), has_samples ? circuit : std::nullopt, settings.sync);
  }
}

}  // namespace flipwatt::station
