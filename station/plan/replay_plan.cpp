#include "station/plan/replay_plan.h"

#include <fmt/core.h>

#include "core/statistics.h"
#include "core/values.h"
#include "station/output/trace_json.h"

namespace flipwatt::station {
namespace {

Json lateness_json(const iorunner::Replay& replay, const iorunner::IoLog& log) {
  if (replay.requests.back().due.count() == 0) return {};
  std::vector<double> seconds = lateness(replay.requests, log);
  const Moments moments = moments_of(seconds);
  return {
      {"mean", moments.mean}, {"p50", quantile(seconds, 0.5)}, {"p99", quantile(seconds, 0.99)}, {"max", moments.max}};
}

Warnings changes_made(const iorunner::Trace& trace, const iorunner::Replay& replay,
                      const iorunner::TargetInfo& target) {
  Warnings warnings = replay.info.warnings;
  if (replay.rounded > 0 || replay.folded > 0) {
    warnings.push_back(
        {"replay_fitted",
         fmt::format("Of the {} requests of {}, {} were rounded to sectors of {} and {} folded into the target's {}. "
                     "A target like the traced drive would keep them as they are.",
                     replay.requests.size(), trace.name, replay.rounded, format_size(target.sector_size), replay.folded,
                     format_size(target.size))});
  }
  const iorunner::TraceInfo& info = replay.info;
  if (info.flushes + info.discards + info.zero_length > 0) {
    warnings.push_back({"replay_skipped", fmt::format("{} has {} flushes, {} discards and {} zero-length requests, "
                                                      "which are not replayed, so their cost is not in the figures.",
                                                      trace.name, info.flushes, info.discards, info.zero_length)});
  }
  return warnings;
}

}  // namespace

PlannedRun plan_replay(const iorunner::Trace& trace, iorunner::Replay replay, const iorunner::ReplayTiming& timing,
                       const iorunner::TargetInfo& target, Warnings& warnings) {
  fit_to_target(replay, target);
  append(warnings, changes_made(trace, replay, target));
  const auto fitted = std::make_shared<const iorunner::Replay>(std::move(replay));
  const auto log_figures = [fitted](const iorunner::IoLog& log) {
    Json figures = {{"rounded", fitted->rounded}, {"folded", fitted->folded}};
    figures.update(skipped_json(fitted->info));
    figures["lateness_s"] = lateness_json(*fitted, log);
    return Json{{"replay", figures}};
  };
  return {.pattern = "replay",
          .parameters = {{"trace", trace.name},
                         {"format", fitted->info.format},
                         {"synthetic", fitted->info.synthetic},
                         {"device", trace.device},
                         {"back_to_back", timing.back_to_back},
                         {"speed", timing.speed},
                         {"max_idle_s", timing.max_idle},
                         {"io_count", fitted->requests.size()}},
          .varies = "trace",
          .io_ignore = 0,
          .workload = [fitted] { return iorunner::make_workload(fitted->requests); },
          .log_figures = log_figures};
}

Warnings check_membership(const iorunner::Trace& trace, iorunner::Suite suite) {
  if (suite == iorunner::Suite::kOverall) return {};
  const iorunner::SuiteTest test = test_suites(characterise(trace)).at(static_cast<std::size_t>(suite));
  if (test.belongs) return {};
  return {
      {"not_in_suite", fmt::format("{} does not stress what the {} suite does: {}. 'flipwatt trace' names its suites.",
                                   trace.name, name(suite), test.reason)}};
}

}  // namespace flipwatt::station
