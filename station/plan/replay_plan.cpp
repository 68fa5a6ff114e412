#include "station/plan/replay_plan.h"

#include <fmt/core.h>

#include "core/statistics.h"
#include "core/values.h"
#include "core/warnings/traces.h"

namespace flipwatt::station {
namespace {

std::optional<Lateness> lateness_of(const formats::Replay& replay, const IoLogView& log) {
  if (replay.requests.back().due.count() == 0) return {};
  std::vector<double> seconds = formats::lateness(replay.requests, log);
  const Moments moments = moments_of(seconds);
  return Lateness{Seconds(moments.mean), Seconds(quantile(seconds, 0.5)), Seconds(quantile(seconds, 0.99)),
                  Seconds(moments.max)};
}

Warnings changes_made(const formats::Trace& trace, const formats::Replay& replay, const TargetInfo& target) {
  Warnings warnings = replay.info.warnings;
  if (replay.rounded > 0 || replay.folded > 0) {
    warnings.push_back(
        {warning::kReplayFitted,
         fmt::format("Of the {} requests of {}, {} were rounded to sectors of {} and {} folded into the target's {}. "
                     "A target like the traced drive would keep them as they are.",
                     replay.requests.size(), trace.name, replay.rounded, format_size(target.sector_size), replay.folded,
                     format_size(target.size))});
  }
  const formats::TraceInfo& info = replay.info;
  if (info.flushes + info.discards + info.zero_length > 0) {
    warnings.push_back(
        {warning::kReplaySkipped, fmt::format("{} has {} flushes, {} discards and {} zero-length requests, "
                                              "which are not replayed, so their cost is not in the figures.",
                                              trace.name, info.flushes, info.discards, info.zero_length)});
  }
  return warnings;
}

}  // namespace

PlannedRun plan_replay(const formats::Trace& trace, formats::Replay replay, const formats::ReplayTiming& timing,
                       const TargetInfo& target, Warnings& warnings) {
  fit_to_target(replay, target);
  append(warnings, changes_made(trace, replay, target));
  const auto fitted = std::make_shared<const formats::Replay>(std::move(replay));
  const auto note_log = [fitted](const IoLogView& log, RunHeading& heading) {
    heading.replay = {.rounded = fitted->rounded,
                      .folded = fitted->folded,
                      .flushes = fitted->info.flushes,
                      .discards = fitted->info.discards,
                      .zero_length = fitted->info.zero_length,
                      .out_of_order = fitted->info.out_of_order,
                      .lateness = lateness_of(*fitted, log)};
  };
  return {.pattern = "replay",
          .parameters = {.io_count = fitted->requests.size(),
                         .trace = trace.name,
                         .trace_format = fitted->info.format,
                         .device = trace.device,
                         .synthetic = fitted->info.synthetic,
                         .back_to_back = timing.back_to_back,
                         .speed = timing.speed,
                         .max_idle = timing.max_idle},
          .varies = "trace",
          .io_ignore = 0,
          .workload = [fitted] { return make_workload(fitted->requests); },
          .note_log = note_log};
}

Warnings check_membership(const formats::Trace& trace, formats::Suite suite) {
  if (suite == formats::Suite::kOverall) return {};
  const formats::SuiteTest test = test_suites(characterise(trace)).at(static_cast<std::size_t>(suite));
  if (test.belongs) return {};
  return {{warning::kNotInSuite,
           fmt::format("{} does not stress what the {} suite does: {}. 'flipwatt trace' names its suites.", trace.name,
                       name(suite), test.reason)}};
}

}  // namespace flipwatt::station
