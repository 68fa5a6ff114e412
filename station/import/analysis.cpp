#include "station/import/analysis.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <future>
#include <memory>

#include "analysis/phases.h"
#include "analysis/run_energy.h"
#include "core/values.h"
#include "core/warnings/phases.h"
#include "core/warnings/signal.h"
#include "power/meter_pace.h"
#include "station/import/io_figures.h"
#include "station/import/meter_figures.h"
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
      const auto known = [&](double value) { return std::isfinite(value) ? std::optional(value) : std::nullopt; };
      channels.push_back({channel.name, std::string(symbol(channel.unit)), known(whole.min),
                          known(whole.sum / static_cast<double>(whole.count)), known(whole.max)});
    }
    losses = sync::find_losses(*file);
    recording = power::with_seen_pace(sync::with_gaps(std::move(file), losses));
    power = std::make_unique<power::PowerTrace>(*recording, circuit);
  }

  bool is_live() const { return !recording->arrivals().empty(); }

  std::vector<ChannelFigures> channels;
  std::vector<sync::Loss> losses;
  std::unique_ptr<Recording> recording;
  std::unique_ptr<power::PowerTrace> power;
};

/// A live stream should have no gap at all, whether the instrument dropped samples or the host fell behind.
Warnings loss_warnings(const Samples& samples) {
  const Recording& recording = *samples.recording;
  const auto& extents = recording.extents();
  if (!samples.is_live() || recording.info().delivery != Delivery::kStream || extents.size() < 2) return {};
  SampleIndex lost = 0;
  for (std::size_t i = 1; i < extents.size(); ++i) lost += extents[i].first - extents[i - 1].end;
  const auto time = [&](SampleIndex count) {
    return format_duration(Seconds(static_cast<double>(count) / recording.info().rate));
  };
  return {{warning::kSamplesLost,
           fmt::format("{} of samples were lost in {} gap{}, the first at {} into the recording. The "
                       "figures rest on the other samples. Lower --rate, give the instrument a USB "
                       "port of its own, and keep the host idle.",
                       time(lost), extents.size() - 1, extents.size() > 2 ? "s" : "", time(extents.front().end))}};
}

std::optional<SyncFigures> sync_figures(const sync::AlignmentOutcome& outcome, const sync::Activity& activity) {
  if (!outcome.alignment) return {};
  const sync::Alignment& chosen = *outcome.alignment;
  SyncFigures figures{.method = chosen.method,
                      .start = chosen.map.to_recording(activity.start),
                      .end = chosen.map.to_recording(activity.running.to),
                      .u95 = chosen.u95,
                      .drift_ppm = chosen.map.drift * 1e6,
                      .drift_u95_ppm = chosen.drift_u95 * 1e6};
  for (const sync::Basis basis : chosen.rests_on) figures.rests_on.emplace_back(name(basis));
  for (const sync::Alignment& other : outcome.cross_checks) {
    figures.cross_checks.push_back({other.method, other.map.to_recording(activity.start) - figures.start, other.u95});
  }
  return figures;
}

/// A trace, a command, or the growing pauses of `idle`, may change as it likes.
bool is_meant_to_be_steady(const RunHeading& heading) {
  return heading.pattern != "replay" && heading.pattern != "idle" && heading.pattern != "command";
}

/// The reads of an idle step are no work to be measured, and its own analysis says what the meter is too slow for.
void drop_advice_on_idle_reads(RunResult& run) {
  if (run.pattern != "idle") return;
  std::erase_if(run.warnings, [](const Warning& warning) {
    return warning.is(warning::kRunTooShort) || warning.is(warning::kRateTooLow);
  });
}

/// Response times and power may both show that a run changes, which needs saying only once.
void drop_needless_stage_warning(RunResult& run) {
  const bool is_said = std::ranges::any_of(run.warnings, [](const Warning& warning) {
    return warning.is(warning::kNotSteady) || warning.is(warning::kStartupIncluded) ||
           warning.is(warning::kNeverSteady);
  });
  if (is_meant_to_be_steady(run) && !is_said) return;
  std::erase_if(run.warnings, [](const Warning& warning) { return warning.is(warning::kSeveralStages); });
}

std::nullopt_t without_running_phase(std::uint64_t ios, std::uint64_t io_ignore, IoFigures& figures,
                                     Warnings& warnings) {
  figures = {.io_count = ios, .io_ignore = ios};
  warnings.push_back(
      {warning::kNoRunningPhase, fmt::format("The run has {} IOs and IOIgnore is {}, so none is left for its "
                                             "figures. Lower --io-ignore, or let it run for longer.",
                                             ios, io_ignore)});
  return std::nullopt;
}

/// Adds the counts and times to `figures`. Those of a log take a pass over it, and come later in `of_log`. Nothing is
/// returned when no IO is left for the running phase.
std::optional<sync::Activity> find_activity(const Observation& observation, IoFigures& figures,
                                            std::future<IoFigures>& of_log, Warnings& warnings) {
  if (observation.log.empty()) {
    const CountedWork work = observation.counted ? *observation.counted : totals_of(observation.steps);
    if (!observation.steps.empty() && work.interval.length() <= Duration{}) {
      const std::uint64_t ios = totals_of(observation.steps).ios.value_or(0);
      return without_running_phase(ios, observation.io_ignore.value_or(ios), figures, warnings);
    }
    figures = counted_figures(work, observation);
    const HostTime start = observation.steps.empty() ? work.interval.from : observation.steps.front().time.from;
    return sync::Activity{.start = std::min(start, work.interval.from),
                          .running = work.interval,
                          .ios = work.ios.value_or(0),
                          .bytes = work.bytes.value_or(0),
                          .steps = observation.steps};
  }
  if (observation.io_ignore >= observation.log.size()) {
    return without_running_phase(observation.log.size(), *observation.io_ignore, figures, warnings);
  }
  const analysis::Phases phases = analysis::find_phases(observation.log, observation.io_ignore);
  const sync::Activity activity =
      with_margins(sync::activity_of(observation.log, phases.io_ignore), observation.heading.margins);
  of_log = std::async(std::launch::async, logged_figures, activity, phases);
  if (is_meant_to_be_steady(observation.heading)) append(warnings, phases.warnings);
  return activity;
}

void add_figures(const Path& folder, const Observation& observation, const Samples* samples, sync::Method method,
                 Findings& findings) {
  RunResult& figures = findings.figures.emplace(RunResult{observation.heading});
  figures.complete = observation.complete;
  Warnings warnings = observation.warnings;
  if (samples != nullptr) append(warnings, loss_warnings(*samples));
  std::future<IoFigures> of_log;
  const auto activity = find_activity(observation, figures, of_log, warnings);
  analysis::RunEnergy& energy = figures;
  if (samples != nullptr && activity) {
    const auto outcome = sync::align(*samples->power, *activity, observation.evidence, method);
    findings.alignment = outcome.alignment;
    figures.sync = sync_figures(outcome, *activity);
    append(warnings, outcome.warnings);
    energy = analysis::run_energy(*samples->power, *activity, observation.evidence, outcome);
  } else if (activity) {
    energy = analysis::without_power(*activity);
  }
  if (of_log.valid()) static_cast<IoFigures&>(figures) = of_log.get();
  if (samples != nullptr) figures.channels = samples->channels;
  figures.warnings.insert(figures.warnings.begin(), warnings.begin(), warnings.end());
  drop_needless_stage_warning(figures);
  drop_advice_on_idle_reads(figures);
  add_meter_figures(figures, folder, observation.meters, activity, observation.evidence);
}

}  // namespace

AnalysisOutcome analyze_run(const Path& folder, const Observation& observation,
                            const std::optional<calibration::Circuit>& circuit, sync::Method method) {
  AnalysisOutcome outcome;
  std::optional<Samples> samples;
  if (circuit) {
    outcome.findings.losses = samples.emplace(folder, *circuit).losses;
    outcome.simulated = samples->recording->info().simulated;
  }
  if (observation.has_work()) {
    add_figures(folder, observation, samples ? &*samples : nullptr, method, outcome.findings);
  }
  return outcome;
}

}  // namespace flipwatt::station
