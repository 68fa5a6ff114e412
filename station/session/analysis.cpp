#include "station/session/analysis.h"

#include <future>

#include "analysis/phases.h"
#include "analysis/run_energy.h"
#include "core/values.h"
#include "station/session/io_figures.h"
#include "station/store/layout.h"
#include "station/store/sample_file.h"
#include "sync/align.h"

namespace flipwatt::station {
namespace {

/// The samples of a run, opened for analysis.
struct Samples {
  Samples(const Path& folder, const calibration::Circuit& circuit) {
    auto file = std::make_unique<SampleFile>(folder / layout::kSamples);
    for (std::size_t index = 0; index < file->info().channels.size(); ++index) {
      calibration::SampleSummary whole;
      for (const ChunkSummary& chunk : file->summaries(index)) whole.merge(chunk.values);
      const Channel& channel = file->info().channels[index];
      const auto known = [&](double value) { return std::isfinite(value) ? Json(value) : Json(); };
      channels.push_back({{"name", channel.name},
                          {"unit", symbol(channel.unit)},
                          {"min", known(whole.min)},
                          {"mean", known(whole.sum / static_cast<double>(whole.count))},
                          {"max", known(whole.max)}});
    }
    losses = sync::find_losses(*file);
    recording = sync::with_gaps(std::move(file), losses);
    power = std::make_unique<sync::PowerTrace>(*recording, circuit);
  }

  bool is_live() const { return !recording->arrivals().empty(); }

  Json channels = Json::array();
  std::vector<sync::Loss> losses;
  std::unique_ptr<daq::Recording> recording;
  std::unique_ptr<sync::PowerTrace> power;
};

/// A live stream should have no gap at all, whether the instrument dropped samples or the host fell behind.
Warnings loss_warnings(const Samples& samples) {
  const daq::Recording& recording = *samples.recording;
  const auto& extents = recording.extents();
  if (!samples.is_live() || recording.info().delivery != daq::Delivery::kStream || extents.size() < 2) return {};
  daq::SampleIndex lost = 0;
  for (std::size_t i = 1; i < extents.size(); ++i) lost += extents[i].first - extents[i - 1].end;
  const auto time = [&](daq::SampleIndex count) {
    return format_duration(Seconds(static_cast<double>(count) / recording.info().rate));
  };
  return {{"samples_lost",
           fmt::format("{} of samples were lost in {} gap{}, the first at {} into the recording. The "
                       "figures rest on the other samples. Lower --rate, give the instrument a USB "
                       "port of its own, and keep the host idle.",
                       time(lost), extents.size() - 1, extents.size() > 2 ? "s" : "", time(extents.front().end))}};
}

Json sync_json(const sync::AlignmentOutcome& outcome, const sync::Activity& activity) {
  if (!outcome.alignment) return {};
  const sync::Alignment& chosen = *outcome.alignment;
  const Duration start = chosen.map.to_recording(activity.start);
  Json checks = Json::array();
  for (const sync::Alignment& other : outcome.cross_checks) {
    checks.push_back({{"method", name(other.method)},
                      {"difference_s", other.map.to_recording(activity.start) - start},
                      {"u95_s", other.u95}});
  }
  return {{"method", name(chosen.method)},
          {"start_s", start},
          {"end_s", chosen.map.to_recording(activity.running.to)},
          {"drift_ppm", chosen.map.drift * 1e6},
          {"u95_s", chosen.u95},
          {"drift_u95_ppm", chosen.drift_u95 * 1e6},
          {"cross_checks", checks}};
}

/// Adds the counts and times to `figures`. Nothing is returned when no IO is left for the running phase.
std::optional<sync::Activity> find_activity(const Observation& observation, Json& figures, Warnings& warnings) {
  if (const auto& counted = observation.counted) {
    figures.update(counted_figures(*counted));
    return sync::Activity{.start = counted->interval.from,
                          .running = counted->interval,
                          .ios = counted->ios.value_or(0),
                          .bytes = counted->bytes.value_or(0)};
  }
  if (observation.io_ignore >= observation.log.size()) {
    figures.update(start_up_figures(observation.log.size()));
    warnings.push_back({"no_running_phase", fmt::format("The run has {} IOs and IOIgnore is {}, so none is left for "
                                                        "its figures. Lower --io-ignore, or let it run for longer.",
                                                        observation.log.size(), *observation.io_ignore)});
    return {};
  }
  // With IOIgnore given, the response times need not wait for the phases.
  const std::shared_future<analysis::Phases> finding = std::async(
      std::launch::async, analysis::find_phases, iorunner::IoLogView(observation.log), observation.io_ignore);
  const sync::Activity activity =
      sync::activity_of(observation.log, observation.io_ignore ? *observation.io_ignore : finding.get().io_ignore);
  figures.update(logged_figures(activity));
  const analysis::Phases& phases = finding.get();
  add_phases(figures, activity, phases);
  // A trace, or the growing pauses of `idle`, is not meant to have a steady phase.
  const std::string pattern = text_at(observation.heading, "pattern");
  if (pattern != "replay" && pattern != "idle") append(warnings, phases.warnings);
  return activity;
}

void add_figures(const Observation& observation, const Samples* samples, sync::Method method, Findings& findings) {
  Json& figures = findings.figures = observation.heading;
  figures["complete"] = observation.complete;
  Warnings warnings = observation.warnings;
  if (samples != nullptr) append(warnings, loss_warnings(*samples));
  const auto activity = find_activity(observation, figures, warnings);
  figures["sync"] = nullptr;
  analysis::RunEnergy energy;
  if (samples != nullptr && activity) {
    const auto outcome = sync::align(*samples->power, *activity, observation.evidence, method);
    findings.alignment = outcome.alignment;
    figures["sync"] = sync_json(outcome, *activity);
    append(warnings, outcome.warnings);
    energy = analysis::run_energy(*samples->power, *activity, observation.evidence, outcome.alignment);
  } else if (activity) {
    energy = analysis::without_power(*activity);
  }
  figures.update(Json(energy));
  figures["channels"] = samples != nullptr ? samples->channels : Json::array();
  append(warnings, energy.warnings);
  figures["warnings"] = warnings;
}

}  // namespace

Json analyze_and_commit(ResultWriter& result, const Path& folder, Observation observation,
                        const std::optional<calibration::Circuit>& circuit, sync::Method method) {
  std::optional<Samples> samples;
  RunFile run{std::move(observation)};
  auto storing = std::async(std::launch::async, [&] {
    store_logs(folder, run.observation);
    result.sync_run();
  });
  if (circuit) {
    run.findings.losses = samples.emplace(folder, *circuit).losses;
    if (samples->recording->info().simulated) result.mark_simulated();
  }
  const bool has_work = !run.observation.log.empty() || run.observation.counted;
  if (has_work) add_figures(run.observation, samples ? &*samples : nullptr, method, run.findings);
  if (samples && !samples->is_live()) {
    const analysis::RecordingEnergy whole = analysis::recording_energy(*samples->power);
    result.set_section("recording", whole);
    if (!has_work) result.add_analysis_warnings(whole.warnings);  // a run has its own about the same signal
  }
  storing.get();
  result.commit_run(describe_run(folder, run, result.simulated()));
  return std::move(run.findings.figures);
}

}  // namespace flipwatt::station
