#include "station/import/analysis_choices.h"

#include <utility>

#include "core/error.h"
#include "station/store/sample_file.h"

namespace flipwatt::station {

void check_choices(const AnalysisChoices& choices) {
  if (choices.to && *choices.to <= choices.from.value_or(Duration{})) {
    throw InputError("--to is not after --from; both count from the recording's first sample");
  }
  if (choices.io_start && choices.sync == sync::Method::kTimestamp) {
    throw InputError("--io-start and --sync timestamp each say where the log begins; give one of them");
  }
}

void apply_choices(const AnalysisChoices& choices, Observation& run) {
  if (!run.steps.empty() && choices.io_ignore > 0U) {
    throw InputError(
        "--io-ignore needs a log of single IOs, and this record has only counts; leave it out, and see the run's "
        "stages for its start-up");
  }
  if (choices.io_ignore || choices.finds_io_ignore) run.io_ignore = choices.io_ignore;
  if (choices.idle_window) run.evidence.idle_window = choices.idle_window;
  if (!choices.io_start) return;
  if (run.evidence.shared_clock && run.evidence.shared_clock->u95 == Duration{}) {
    throw InputError(
        "the IO rates are columns of the recording itself, so --io-start has nothing to say; leave it out");
  }
  run.evidence.io_start = choices.io_start;
  run.evidence.shared_clock.reset();
}

void write_or_abandon(const NewResult& out, bool simulated, ResultSetup setup,
                      const std::function<void(ResultWriter&)>& write) {
  auto result = ResultWriter::create(out.folder, out.label, simulated, std::move(setup));
  try {
    write(result);
  } catch (...) {
    result.abandon();
    throw;
  }
}

void add_recording_figures(ResultWriter& result, const Path& samples, const analysis::RecordingScope& scope,
                           bool has_runs) {
  const SampleFile file(samples);
  const RecordingFigures figures =
      analysis::recording_figures(power::PowerTrace(file, result.setup().circuit.value()), scope);
  result.change_sections([&](Sections& sections) { sections.recording = figures; });
  // A run has warnings of its own about the same signal.
  if (!has_runs) result.add_analysis_warnings(figures.warnings);
}

}  // namespace flipwatt::station
