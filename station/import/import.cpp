#include "station/import/import.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/import/commit.h"
#include "station/import/file_circuit.h"
#include "station/import/imported_runs.h"
#include "station/import/instrument_circuit.h"
#include "station/import/rate_columns.h"
#include "station/store/data_files.h"
#include "station/store/layout.h"
#include "station/store/sample_file.h"

namespace flipwatt::station {
namespace {

/// Passes on the samples of the part that was asked for, under the indices that they have in the file.
class PartSink : public SampleSink {
 public:
  PartSink(SampleSink& sink, const ImportRequest& request) : sink_(sink), request_(request) {}

  void begin(const StreamInfo& info) override {
    constexpr double kRounding = 1e-6, kLastIndex = 4e18;
    rate_ = info.rate;
    const auto index_at = [&](Duration time) { return std::min(to_seconds(time) * rate_, kLastIndex); };
    part_.first = std::llround(std::floor(index_at(request_.choices.from.value_or(Duration{})) + kRounding));
    part_.end = std::llround(request_.choices.to ? std::ceil(index_at(*request_.choices.to) - kRounding) : kLastIndex);
    sink_.begin(info);
  }

  void samples(std::size_t channel, SampleIndex first, std::span<const float> values) override {
    if (request_.stop.stop_requested()) throw MeasurementError("stopped while reading; no result was made");
    const SampleIndex end = first + std::ssize(values);
    end_ = std::max(end_, end);
    if (channel == 0) request_.show_progress("Read " + format_duration(duration()));
    const SampleRange kept{std::max(first, part_.first), std::min(end, part_.end)};
    if (kept.size() <= 0) return;
    sink_.samples(channel, kept.first,
                  values.subspan(static_cast<std::size_t>(kept.first - first), static_cast<std::size_t>(kept.size())));
  }

  void arrival(Arrival) override {}

  /// Of all that was read.
  Duration duration() const { return from_seconds(static_cast<double>(end_) / rate_); }

 private:
  SampleSink& sink_;
  const ImportRequest& request_;
  double rate_ = 1;
  SampleRange part_;
  SampleIndex end_ = 0;
};

/// Those of the column that was asked for; else of the markers; else of the first column whose text changes.
std::vector<analysis::SegmentLabel> segment_labels(const formats::RecordingFile& file, const ImportRequest& request) {
  const std::string& asked = request.choices.segments_by;
  if (equal_ignoring_case(asked, kSegmentsByPower)) return {};
  std::vector<std::string> sources{std::string(kSegmentsByPower)};
  std::map<std::string, std::vector<analysis::SegmentLabel>> labels;
  for (const formats::RecordingLabel& label : file.labels()) {
    const std::string source(label.column.empty() ? kSegmentsByMarkers : label.column);
    if (!labels.contains(source)) sources.push_back(source);
    labels[source].push_back({label.at, label.text});
  }
  if (asked.empty() && labels.contains(std::string(kSegmentsByMarkers))) return labels[std::string(kSegmentsByMarkers)];
  // A column that changes every few rows, such as a status, names no phases.
  constexpr std::size_t kMostUnaskedLabels = 1000;
  for (const std::string& source : sources) {
    const std::size_t count = labels[source].size();
    if (asked.empty() ? count > 1 && count <= kMostUnaskedLabels : equal_ignoring_case(source, asked))
      return labels[source];
  }
  if (asked.empty()) return {};
  throw InputError("{} has no labels under '{}' for --segments-by{}", request.power.string(), excerpt(asked),
                   suggestion(asked, sources));
}

formats::ImportedLog read_logs(const ImportRequest& request, const Path& folder) {
  formats::LogOptions options = request.log_options;
  options.spill_folder = folder;
  options.note_count = [&](std::size_t count) {
    if (request.stop.stop_requested()) throw MeasurementError("stopped while reading; no result was made");
    request.show_progress(fmt::format("Read {} IOs", count));
  };
  return formats::read_io_logs(request.logs, options);
}

void refuse_flags_without_ios(const ImportRequest& request) {
  const AnalysisChoices& choices = request.choices;
  const char* flag = choices.io_ignore             ? "--io-ignore"
                     : choices.idle_window         ? "--idle-window"
                     : choices.io_start            ? "--io-start"
                     : request.log_options.io_size ? "--io-size"
                                                   : nullptr;
  if (flag != nullptr) throw InputError("{} is for the IOs of a log; give one with --io", flag);
}

/// Only a failure raises the question, since one table may hold both IOs and power.
template <class Step>
auto noting_swapped_files(const ImportRequest& request, Step read_recording) {
  try {
    return read_recording();
  } catch (const InputError& error) {
    if (!formats::is_io_record(request.power)) throw;
    throw InputError(
        "{} looks like a record of IOs; give it with --io, and the meter's recording with --power. As a recording it "
        "cannot be read: {}",
        request.power.string(), error.what());
  }
}

void import_into(ResultWriter& result, formats::RecordingFile& file, const calibration::Circuit& circuit,
                 const ImportRequest& request) {
  const AnalysisChoices& choices = request.choices;
  formats::ImportedLog record = read_logs(request, result.folder());
  const Path first_folder = result.begin_run(), samples = first_folder / layout::kSamples;
  SampleWriter writer(samples);
  PartSink part(writer, request);
  const Warnings file_warnings = file.read(part);
  writer.finish();
  if (choices.from >= part.duration()) {
    throw InputError("--from is past the end of {}, which lasts {}; times count from its first sample",
                     request.power.string(), format_duration(part.duration()));
  }
  const analysis::RecordingScope scope{choices.from, choices.to, segment_labels(file, request)};
  if (request.logs.empty()) {
    const Window window{choices.from.value_or(Duration{}),
                        std::min(choices.to.value_or(Duration::max()), part.duration())};
    record = record_of_columns(file.io_rates(), window, request.log_options);
  }
  if (record.simulated) result.mark_simulated();
  Warnings warnings = record.warnings;
  std::vector<Observation> runs =
      imported_runs(std::move(record), {file.start(), part.duration(), file.info()}, choices, warnings);
  append(warnings, file_warnings);
  append(warnings, circuit_warnings(circuit, file.info()));
  result.add_warnings(warnings);

  const bool has_runs = !runs.empty();
  if (!has_runs) runs.emplace_back();
  for (const Observation& run : runs) {
    if (request.stop.stop_requested()) throw MeasurementError("stopped while analysing; no result was made");
    const Path folder = &run == runs.data() ? first_folder : result.begin_run();
    if (folder != first_folder) share_data_file(samples, folder / layout::kSamples);
    request.show_progress(fmt::format("Analysing run {} of {}", &run - runs.data() + 1, runs.size()));
    analyze_and_commit(result, folder, run, circuit, result.setup().sync.value());
  }
  add_recording_figures(result, samples, scope, has_runs);
  result.finish(true);
}

}  // namespace

void import_files(const ImportRequest& request, const NewResult& out) {
  check_choices(request.choices);
  if (request.choices.sync == sync::Method::kMarker) {
    throw InputError(
        "--sync marker needs the host's notes of a live run; files are placed without it, so leave it out");
  }
  formats::RecordingFile file =
      noting_swapped_files(request, [&] { return formats::RecordingFile(request.power, request.power_options); });
  if (request.logs.empty() && file.io_rates().empty()) refuse_flags_without_ios(request);
  const FileCircuit fitted = noting_swapped_files(request, [&] { return fit_to_file(request.circuit, file); });
  ResultSetup setup{.command_line = out.command_line};
  setup.instrument = file.info();
  setup.circuit = fitted.circuit;
  setup.power_formula = fitted.formula;
  setup.sync = request.choices.sync.value_or(sync::Method::kAuto);
  write_or_abandon(out, file.info().simulated, std::move(setup),
                   [&](ResultWriter& result) { import_into(result, file, fitted.circuit, request); });
}

}  // namespace flipwatt::station
