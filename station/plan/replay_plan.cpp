#include "station/plan/replay_plan.h"

#include <algorithm>
#include <array>
#include <functional>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/traces.h"
#include "formats/traces/fitted_replay.h"
#include "station/findings/result_traces.h"

namespace flipwatt::station {
namespace {

Warnings changes_made(const std::string& name, const formats::FittedReplay& replay, const TargetInfo& target,
                      Space space) {
  const formats::FittedReplay::Survey& survey = replay.survey();
  Warnings warnings = replay.info().warnings;
  if (survey.rounded > 0 || survey.folded > 0) {
    warnings.push_back(
        {warning::kReplayFitted,
         fmt::format("Of the {} requests of {}, {} were rounded to sectors of {} and {} folded into a space of {}. "
                     "A target like the traced drive would keep them as they are.",
                     survey.requests, name, survey.rounded, format_size(target.sector_size), survey.folded,
                     format_size(space.size))});
  }
  if (survey.depth < survey.wanted_depth) {
    warnings.push_back(
        {warning::kReplayFitted, fmt::format("{} has up to {} requests in flight, and the replay is limited to {}.",
                                             name, survey.wanted_depth, survey.depth)});
  }
  if (replay.info().zero_length > 0) {
    warnings.push_back(
        {warning::kReplaySkipped, fmt::format("{} has {} reads or writes of no length, which are not replayed.", name,
                                              replay.info().zero_length)});
  }
  if (survey.discards_left_out > 0) {
    warnings.push_back(
        {warning::kReplaySkipped,
         fmt::format("{} discards of {} are left out: the trace reads their bytes afterwards, and a hole "
                     "in a file is read without the drive. Replay on a block device to issue them.",
                     survey.discards_left_out, name)});
  }
  if (survey.discards > 0 && target.kind == TargetKind::kFile) {
    warnings.push_back(
        {warning::kDiscardsOnFile,
         fmt::format("{} is a file, so discards punch holes in it, which are filled again after the run. "
                     "The drive hears of them only if the file system is mounted with 'discard'.",
                     target.name)});
  }
  return warnings;
}

PlannedRun plan_replay(const std::string& name, formats::Replay replay, const ReplaySettings& settings,
                       const TargetInfo& target, Space space, Warnings& warnings) {
  const bool is_confined = space.size < target.size;
  const formats::ReplayTiming& timing = settings.timing;
  const auto fitted = std::make_shared<const formats::FittedReplay>(std::move(replay), timing, target, space);
  for (Warning& warning : changes_made(name, *fitted, target, space)) {
    if (std::ranges::count(warnings, warning.message, &Warning::message) == 0) warnings.push_back(std::move(warning));
  }
  const formats::TraceInfo& info = fitted->info();
  const ReplayFigures figures{.rounded = fitted->survey().rounded,
                              .folded = fitted->survey().folded,
                              .flushes = info.flushes,
                              .discards = info.discards,
                              .zero_length = info.zero_length,
                              .out_of_order = info.out_of_order};
  return {.pattern = "replay",
          .parameters = {.target_offset = is_confined ? std::optional(space.offset) : std::nullopt,
                         .target_size = is_confined ? std::optional(space.size) : std::nullopt,
                         .queue_depth = timing.queue_depth,
                         .io_count = fitted->survey().ios,
                         .trace = name,
                         .trace_format = info.format,
                         .device = info.synthetic ? std::nullopt : settings.device,
                         .synthetic = info.synthetic,
                         .back_to_back = timing.back_to_back,
                         .speed = timing.speed,
                         .max_idle = timing.max_idle},
          .benchmark = settings.suite ? std::string(formats::name(*settings.suite)) : "",
          .varies = "trace",
          .io_ignore = 0,
          .workload = [fitted] { return fitted->workload(); },
          .note_log =
              [figures](const IoLogView&, RunHeading& heading) {
                heading.replay = figures;
                heading.replay->lateness = heading.lateness;
              }};
}

/// A warning when a user's trace does not stress what the suite that it was added to does.
Warnings check_membership(const formats::Trace& trace, formats::Suite suite) {
  if (suite == formats::Suite::kOverall) return {};
  const formats::SuiteTest test = test_suites(characterise(trace)).at(static_cast<std::size_t>(suite));
  if (test.belongs) return {};
  return {{warning::kNotInSuite,
           fmt::format("{} does not stress what the {} suite does: {}. 'flipwatt trace' names its suites.", trace.name,
                       name(suite), test.reason)}};
}

class Replays {
 public:
  explicit Replays(ReplaySettings settings);

  bool changes_data() const;
  /// Says in `warnings` what it could not keep as it was.
  std::vector<PlannedRun> plan(const TargetInfo& target, const Experiment& given, Warnings& warnings) const;

 private:
  struct Loaded {
    std::string name;
    formats::Replay replay;
  };

  ReplaySettings settings_;
  std::vector<Loaded> loaded_;
  Warnings notes_;
};

Replays::Replays(ReplaySettings settings) : settings_(std::move(settings)) {
  const formats::ReplayTiming& timing = settings_.timing;
  if (timing.back_to_back && (timing.speed != 1 || timing.max_idle)) {
    throw InputError("--back-to-back leaves no times for --speed or --max-idle");
  }
  std::vector<formats::Trace> traces;
  std::vector<std::string> names;
  for (const Path& file : settings_.files) {
    for (formats::Trace& trace : traces_in(file, settings_.device)) {
      if (settings_.suite) append(notes_, check_membership(trace, *settings_.suite));
      if (!settings_.together) loaded_.push_back({trace.name, load_replay(trace)});
      names.push_back(trace.name);
      traces.push_back(std::move(trace));
    }
  }
  if (settings_.together && !traces.empty()) loaded_.push_back({join(names, " + "), load_replay(traces)});
}

bool Replays::changes_data() const {
  return settings_.suite || std::ranges::any_of(loaded_, [](const Loaded& each) { return each.replay.changes_data; });
}

std::vector<PlannedRun> Replays::plan(const TargetInfo& target, const Experiment& given, Warnings& warnings) const {
  std::vector<Loaded> all;
  for (const formats::Suite part : settings_.suite ? parts_of(*settings_.suite) : std::vector<formats::Suite>()) {
    const formats::Trace trace = built_in_trace(part, given.base.seed);
    all.push_back({trace.name, load_replay(trace)});
  }
  all.insert(all.end(), loaded_.begin(), loaded_.end());
  append(warnings, notes_);
  std::vector<std::optional<unsigned>> depths(given.queue_depths.begin(), given.queue_depths.end());
  if (depths.empty()) depths = {given.has("queue_depth") ? std::optional(given.base.queue_depth) : std::nullopt};
  const Space space = replay_space(given, target);
  std::vector<PlannedRun> runs;
  ReplaySettings settings = settings_;
  for (const Loaded& each : all) {
    for (const std::optional<unsigned> depth : depths) {
      settings.timing.queue_depth = depth;
      runs.push_back(plan_replay(each.name, each.replay, settings, target, space, warnings));
    }
  }
  return runs;
}

}  // namespace

double parse_replay_speed(std::string_view text) {
  const double speed = parse_si(text.ends_with('x') ? text.substr(0, text.size() - 1) : text, "");
  if (speed < 1e-3 || speed > 1e6) throw InputError("give a factor from 0.001 to 1000000, such as 10");
  return speed;
}

bool applies_to_replay(std::string_view key) {
  constexpr std::array<std::string_view, 7> kKeys{"seed",        "repeat",        "io_ignore",  "power_state",
                                                  "queue_depth", "target_offset", "target_size"};
  return std::ranges::count(kKeys, key) > 0;
}

Space replay_space(const Experiment& parameters, const TargetInfo& target) {
  const std::uint64_t offset = parameters.base.target_offset, rest = target.size - std::min(target.size, offset);
  const Space space{offset, parameters.has("target_size") ? parameters.base.target_size : rest};
  check_pattern({.io_size = target.sector_size, .target_offset = space.offset, .target_size = space.size}, target);
  return space;
}

ReplayRequest replay_request(ReplaySettings settings, const Experiment& parameters) {
  const auto replays = std::make_shared<const Replays>(std::move(settings));
  return {std::bind_front(&Replays::plan, replays), replays->changes_data(), parameters};
}

}  // namespace flipwatt::station
