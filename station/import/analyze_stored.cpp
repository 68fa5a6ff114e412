#include "station/import/analyze_stored.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/import/add_datasheet.h"
#include "station/import/conclusions.h"
#include "station/import/file_circuit.h"
#include "station/import/reanalysis.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

/// The stored one, narrowed by the choices. Nothing for a live result.
std::optional<analysis::RecordingScope> scope_again(const StoredResult& stored, const AnalysisChoices& choices) {
  const auto& recording = stored.result().sections.recording;
  const std::string folder = stored.folder().string();
  if ((choices.from || choices.to) && (!recording || !stored.result().runs.empty())) {
    throw InputError("--from and --to would cut the runs of {}; give them with --power FILE", folder);
  }
  if (!choices.segments_by.empty() && (!recording || !equal_ignoring_case(choices.segments_by, kSegmentsByPower))) {
    throw InputError("{} keeps no labels but those of its segments; give --segments-by with --power FILE", folder);
  }
  if (!recording) return {};
  analysis::RecordingScope scope = scope_of(*recording);
  if (!choices.segments_by.empty()) scope.labels.clear();
  const Window whole{*scope.from, *scope.to};
  scope.from = std::max(whole.from, choices.from.value_or(whole.from));
  scope.to = std::min(whole.to, choices.to.value_or(whole.to));
  if ((choices.from || choices.to) && scope.from >= scope.to) {
    throw InputError("{} holds the recording from {} to {}; give --from and --to within that", folder,
                     format_duration(whole.from), format_duration(whole.to));
  }
  return scope;
}

}  // namespace

void analyze_stored(const StoredResult& stored, const std::optional<calibration::Circuit>& circuit,
                    const AnalysisChoices& choices, NewResult out) {
  const Result& before = stored.result();
  check_choices(choices);
  const auto scope = scope_again(stored, choices);
  if (choices.io_start && (scope ? before.runs.empty() : before.runs.size() != 1)) {
    throw InputError("--io-start is for one run or for imported jobs, and {} has {} runs", stored.folder().string(),
                     before.runs.size());
  }
  ResultSetup setup = before.setup;
  setup.analyzed_again = {stored.folder().string(), utc_now(), out.command_line};
  if (circuit) setup.circuit = circuit;
  setup.sync = choices.sync.value_or(before.setup.sync.value_or(sync::Method::kAuto));
  if (scope && setup.circuit && setup.instrument)
    setup.power_formula = power_formula(*setup.circuit, *setup.instrument);
  if (out.label.empty()) out.label = before.label;
  write_or_abandon(out, before.simulated, std::move(setup), [&](ResultWriter& result) {
    analyze_again(stored, result, [&](Observation& run) { apply_choices(choices, run); });
    if (const Path samples = scope ? stored.run_folder(0) / layout::kSamples : Path(); exists(samples)) {
      add_recording_figures(result, samples, *scope, !before.runs.empty());
    }
    result.change_sections([&](Sections& sections) {
      sections.tuning = before.sections.tuning;
      sections.difference = before.sections.difference;  // for its holds
      sections.datasheet = before.sections.datasheet;    // for its procedure
    });
    add_summary(result);
    add_datasheet(result, before.complete);
    result.finish(before.complete);
  });
}

}  // namespace flipwatt::station
