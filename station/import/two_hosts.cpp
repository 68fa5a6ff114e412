#include "station/import/two_hosts.h"

#include <algorithm>

#include "core/error.h"
#include "core/warnings/sync.h"
#include "formats/text/date_time.h"
#include "power/meter_pace.h"
#include "station/import/add_datasheet.h"
#include "station/import/commit.h"
#include "station/import/conclusions.h"
#include "station/import/file_circuit.h"
#include "station/import/imported_runs.h"
#include "station/import/run_offsets.h"
#include "station/store/data_files.h"
#include "station/store/folder_contents.h"
#include "station/store/layout.h"
#include "station/store/sample_file.h"

namespace flipwatt::station {
namespace {

/// Two computers that keep their clocks in the usual ways agree to about this.
constexpr Duration kBetweenWallClocks = std::chrono::seconds(2);

bool is_folder(const Path& path) {
  std::error_code absent;
  return std::filesystem::is_directory(path, absent);
}

/// The date at which a host's monotonic clock read 0.
std::optional<Duration> clock_origin(const ResultSetup& setup) {
  const std::optional<text::DateTime> started = text::parse_date_time(setup.started_utc);
  if (!started || !started->days[0] || !setup.started_host) return {};
  return std::chrono::days(*started->days[0]) + started->of_day - from_seconds(setup.started_host->count());
}

/// Then both results have their times from one monotonic clock.
bool share_a_boot(const ResultSetup& a, const ResultSetup& b) {
  const auto origin_a = clock_origin(a), origin_b = clock_origin(b);
  return a.host && b.host && a.host->name == b.host->name && origin_a && origin_b &&
         std::chrono::abs(*origin_a - *origin_b) < std::chrono::seconds(1);
}

Path recorded_samples(const Path& folder) { return layout::run_folder(folder, 0) / layout::kSamples; }

/// It need not be finished: the samples of a recording that was killed are whole up to its last seconds.
Manifest recorded_manifest(const Path& folder) {
  const FolderContents contents = read_folder(folder, Verification::kContent);
  refuse_if_damaged(contents, "analyse " + folder.string());
  const bool has_runs = std::ranges::any_of(
      contents.runs, [](const RunInFolder& run) { return !run.file.observation.heading.pattern.empty(); });
  std::error_code absent;
  if (has_runs || !contents.manifest->setup.circuit || !std::filesystem::exists(recorded_samples(folder), absent)) {
    throw InputError(
        "{0} is not a recording alone; --power takes a folder that 'flipwatt record' made. Give a result "
        "of runs with --io, or analyse it again with 'flipwatt analyze {0}'",
        folder.string());
  }
  return *contents.manifest;
}

struct CopiedPower {
  ResultSetup setup;
  std::optional<formats::RecordingStart> start;
  std::optional<sync::Alignment> clock;  ///< From the recorder's own, if it was live.
};

/// The samples keep their indices, and lose their times of arrival, which are on the recorder's clock and would be
/// taken for the runs'. Returns false when the range has none.
bool copy_samples(const Recording& recording, SampleRange range, const Path& to, const std::stop_token& stop) {
  constexpr SampleIndex kPiece = 1 << 16;
  std::optional<SampleWriter> writer;
  std::vector<float> values;
  for (const SampleRange& extent : recording.extents()) {
    const SampleIndex end = std::min(extent.end, range.end);
    for (SampleIndex first = std::max(extent.first, range.first); first < end; first += kPiece) {
      if (stop.stop_requested()) throw MeasurementError("stopped while reading; no result was made");
      if (!writer) writer.emplace(to).begin(recording.info());
      values.resize(static_cast<std::size_t>(std::min(kPiece, end - first)));
      for (std::size_t channel = 0; channel < recording.info().channels.size(); ++channel) {
        recording.read(channel, first, values);
        writer->samples(channel, first, values);
      }
    }
  }
  if (writer) writer->finish();
  return writer.has_value();
}

CopiedPower copy_recorded(const ImportRequest& request, const Path& to, ResultWriter& result) {
  const Manifest manifest = recorded_manifest(request.power);
  auto file = std::make_unique<SampleFile>(recorded_samples(request.power));
  std::vector<sync::Loss> losses = sync::find_losses(*file);
  const std::unique_ptr<Recording> recording = sync::with_gaps(std::move(file), std::move(losses));
  if (!copy_samples(*recording, {0, recording->end()}, to, request.stop)) {
    throw InputError("{} holds no samples; record again", request.power.string());
  }
  result.add_warnings(manifest.warnings);
  if (manifest.simulated) result.mark_simulated();
  CopiedPower copied{.setup = manifest.setup, .clock = sync::align_by_timestamps(*recording)};
  copied.setup.circuit = request.circuit;
  if (const auto origin = clock_origin(manifest.setup); origin && copied.clock)
    copied.start = {*origin + copied.clock->map.to_host({}).time_since_epoch(), true};
  return copied;
}

CopiedPower copy_file_samples(const ImportRequest& request, const Path& to, ResultWriter& result) {
  formats::RecordingFile file(request.power, request.power_options);
  const FileCircuit fitted = fit_to_file(request.circuit, file);
  SampleWriter writer(to);
  result.add_warnings(file.read(writer));
  writer.finish();
  if (file.info().simulated) result.mark_simulated();
  return {{.instrument = file.info(), .circuit = fitted.circuit, .power_formula = fitted.formula}, file.start()};
}

FolderContents read_runs(const ImportRequest& request) {
  const Path& folder = request.logs.front();
  if (request.logs.size() > 1)
    throw InputError("--io takes one result folder, or else logs; analyse each result by itself");
  FolderContents contents = read_folder(folder, Verification::kContent);
  refuse_if_damaged(contents, "analyse " + folder.string());
  if (contents.runs.empty() || contents.runs.front().file.observation.heading.pattern.empty()) {
    throw InputError("{} holds no runs; give --io a result of 'flipwatt run', and --power the recording",
                     folder.string());
  }
  if (const auto& target = contents.manifest->setup.target; target && target->kind == TargetKind::kSimulated) {
    throw InputError("{} is of a simulated drive, whose IOs no instrument can have recorded", folder.string());
  }
  return contents;
}

std::optional<ClockOffset> offset_by_clocks(const CopiedPower& power, const ResultSetup& runs) {
  if (power.clock && share_a_boot(power.setup, runs)) {
    return ClockOffset{power.clock->map, power.clock->u95, true};
  }
  const std::optional<Duration> origin = clock_origin(runs);
  if (!origin || !power.start || !power.start->has_zone) return {};
  return ClockOffset{{.recording = *origin - power.start->since_1970}, kBetweenWallClocks};
}

std::vector<Observation> logged_runs(const ImportRequest& request, const CopiedPower& copied, const Path& samples,
                                     ResultWriter& result) {
  if (request.logs.empty()) return {};
  formats::LogOptions options = request.log_options;
  options.spill_folder = result.folder();
  formats::ImportedLog record = formats::read_io_logs(request.logs, options);
  if (record.simulated) result.mark_simulated();
  const SampleFile file(samples);
  const Duration duration = from_seconds(static_cast<double>(file.end()) / file.info().rate);
  Warnings warnings = record.warnings;
  std::vector<Observation> runs =
      imported_runs(std::move(record), {copied.start, duration, file.info()}, request.choices, warnings);
  result.add_warnings(warnings);
  return runs;
}

/// `store_samples(index, file)` returns false for a run that lies outside the recording.
template <class Store>
void commit_runs(ResultWriter& result, std::span<Observation> runs, const ImportRequest& request, Store store_samples) {
  bool has_any = false;
  for (Observation& run : runs) {
    if (request.stop.stop_requested()) throw MeasurementError("stopped while analysing; no result was made");
    request.show_progress(fmt::format("Analysing run {} of {}", result.run_count() + 1, runs.size()));
    const Path folder = result.begin_run();
    const bool has_samples = store_samples(result.run_count(), folder / layout::kSamples);
    if (!has_samples)
      run.warnings.push_back({warning::kNoSync, "The run lies outside the recording, so it has no energy."});
    analyze_and_commit(result, folder, run, has_samples ? result.setup().circuit : std::nullopt,
                       result.setup().sync.value());
    has_any |= has_samples;
  }
  if (!has_any) {
    throw InputError(
        "no run lies within {}; check that the two are of one measurement, or say where the first run "
        "begins with --io-start",
        request.power.string());
  }
}

/// As a live run does, each gets the samples around it alone.
void join_runs(ResultWriter& result, const ImportRequest& request, const FolderContents& ios, const CopiedPower& copied,
               const Path& whole) {
  std::vector<Observation> runs;
  for (const RunInFolder& stored : ios.runs) runs.emplace_back(stored.load_observation()).meters.clear();
  const std::unique_ptr<Recording> recording = power::with_seen_pace(std::make_unique<SampleFile>(whole));
  request.show_progress("Placing the runs");
  AnalysisChoices choices = request.choices;
  const std::vector<Window> parts = place_together(power::PowerTrace(*recording, copied.setup.circuit.value()),
                                                   offset_by_clocks(copied, ios.manifest->setup),
                                                   std::exchange(choices.io_start, std::nullopt), runs);
  for (Observation& run : runs) apply_choices(choices, run);
  const auto index_at = [&](Duration time) {
    return static_cast<SampleIndex>(to_seconds(time) * recording->info().rate);
  };
  commit_runs(result, runs, request, [&](std::size_t index, const Path& samples) {
    if (parts.empty()) share_data_file(whole, samples);
    return parts.empty() ||
           copy_samples(*recording, {index_at(parts[index].from), index_at(parts[index].to)}, samples, request.stop);
  });
  result.add_warnings(ios.manifest->warnings);
  result.change_sections([&](Sections& sections) {
    sections.tuning = ios.manifest->sections.tuning;
    sections.datasheet = ios.manifest->sections.datasheet;
  });
}

void join_logs(ResultWriter& result, const ImportRequest& request, const CopiedPower& copied, const Path& whole) {
  std::vector<Observation> runs = logged_runs(request, copied, whole, result);
  const bool has_runs = !runs.empty();
  if (!has_runs) runs.emplace_back();
  commit_runs(result, runs, request, [&](std::size_t, const Path& samples) {
    share_data_file(whole, samples);
    return true;
  });
  add_recording_figures(result, whole, {request.choices.from, request.choices.to}, has_runs);
}

void join_into(ResultWriter& result, const ImportRequest& request, const std::optional<FolderContents>& ios) {
  const Path whole = result.begin_run().parent_path() / "whole.partial";
  const CopiedPower copied = (is_folder(request.power) ? copy_recorded : copy_file_samples)(request, whole, result);
  result.change_setup([&](ResultSetup& setup) {
    setup.instrument = copied.setup.instrument;
    setup.circuit = copied.setup.circuit;
    setup.power_formula = copied.setup.power_formula;
    setup.programs = copied.setup.programs;
  });
  ios ? join_runs(result, request, *ios, copied, whole) : join_logs(result, request, copied, whole);
  std::filesystem::remove(whole);
  if (ios) {
    add_summary(result);
    add_datasheet(result, ios->manifest->complete);
  }
  result.finish(!ios || ios->manifest->complete);
}

}  // namespace

bool names_result_folder(const ImportRequest& request) {
  return is_folder(request.power) || std::ranges::any_of(request.logs, is_folder);
}

calibration::Circuit recorded_circuit(const Path& folder) { return recorded_manifest(folder).setup.circuit.value(); }

void join_results(const ImportRequest& request, const NewResult& out) {
  const AnalysisChoices& choices = request.choices;
  check_choices(choices);
  if ((choices.from || choices.to) && !request.logs.empty()) {
    throw InputError("--from and --to do not go with a result folder and IOs; --io-start says where the IOs begin");
  }
  if (choices.sync == sync::Method::kMarker)
    throw InputError("--sync marker needs both sides on one host; leave it out");
  std::optional<FolderContents> ios;
  if (std::ranges::any_of(request.logs, is_folder)) ios = read_runs(request);
  ResultSetup setup = ios ? ios->manifest->setup : ResultSetup{.command_line = out.command_line};
  if (ios) setup.analyzed_again = {request.logs.front().string(), utc_now(), out.command_line};
  setup.meters.clear();
  setup.marker_channel.clear();
  setup.sync = choices.sync.value_or(sync::Method::kAuto);
  NewResult named = out;
  if (ios && named.label.empty()) named.label = ios->manifest->label;
  write_or_abandon(named, false, std::move(setup), [&](ResultWriter& result) { join_into(result, request, ios); });
}

}  // namespace flipwatt::station
