#include "analysis/run_energy.h"

#include <algorithm>

#include "analysis/open_placements.h"
#include "analysis/placed_run.h"
#include "analysis/run_figures.h"
#include "analysis/signal_checks.h"

namespace flipwatt::analysis {
namespace {

bool has_writes(const Activity& activity) {
  if (!activity.log.empty()) {
    return std::ranges::any_of(activity.log, [](const auto& io) { return io.mode == Mode::kWrite; });
  }
  const auto reads = [](const IoStep& step) { return step.reads > 0 || step.read_bytes > 0; };
  const auto writes = [](const IoStep& step) { return step.writes > 0 || step.write_bytes > 0; };
  return std::ranges::any_of(activity.steps, writes) || std::ranges::none_of(activity.steps, reads);
}

/// With several IOs in flight their times overlap, so this can only miss pauses, and never invent them.
bool has_pauses(const Timeline& timeline) {
  if (timeline.empty()) return false;
  const TimelineStep whole = joined(timeline);
  if (whole.mean_response_time) return *whole.mean_response_time * *whole.iops() < Seconds(0.5);
  const auto empty = std::ranges::count_if(timeline, [](const TimelineStep& step) { return step.io_count == 0; });
  return 2 * static_cast<std::size_t>(empty) > timeline.size();
}

/// Whether the first IO took as long as waking does, and far longer than the rest.
bool begins_with_a_wait(const Activity& activity, const Timeline& timeline) {
  constexpr Seconds kQuickestWake{2e-3};
  constexpr double kTimesTheMean = 20;
  if (activity.log.empty() || timeline.empty()) return false;
  const Seconds mean = joined(timeline).mean_response_time.value_or(Seconds{});
  return activity.log.front().response_time > std::max(kQuickestWake, kTimesTheMean * mean);
}

/// A placement that runs through the user's idle window is ruled out by it.
std::vector<Alignment> placements_to_try(const sync::AlignmentOutcome& outcome, const Activity& activity,
                                         const Evidence& evidence) {
  if (outcome.open.empty()) return {*outcome.alignment};
  std::vector<Alignment> open = outcome.open;
  if (const std::optional<Window> idle = evidence.idle_window) {
    std::erase_if(open, [&](const Alignment& placement) {
      return idle->from < placement.map.to_recording(activity.running.to) &&
             placement.map.to_recording(activity.start) < idle->to;
    });
  }
  return open.empty() ? outcome.open : open;
}

}  // namespace

RunEnergy without_power(const Activity& activity) {
  const Timeline timeline = count_ios(activity, {});
  if (timeline.empty() || (!timeline.front().io_count && !timeline.front().bytes)) {
    return {.classes = io_classes(activity), .stages = {whole_run_stage(activity)}};
  }
  RunEnergy result{.classes = io_classes(activity), .timeline = coarsened(timeline)};
  for (const auto steps : split_into_stages(timeline)) result.stages.push_back(stage_of(steps));
  return result;
}

RunEnergy run_energy(const PowerTrace& power, const Activity& activity, const Evidence& evidence,
                     const sync::AlignmentOutcome& outcome) {
  if (!outcome.alignment) {
    RunEnergy result = without_power(activity);
    result.warnings = check_signal(power, {{}, power.duration()});
    return result;
  }
  const Timeline counts = count_ios(activity, std::max<Seconds>(power.resolution(), evidence.log_resolution));
  const RunContext context{has_writes(activity), has_pauses(counts), begins_with_a_wait(activity, counts),
                           outcome.previous_job_end, outcome.next_job_start};
  const std::vector<Alignment> open = placements_to_try(outcome, activity, evidence);
  const RunCounts shared{counts, io_classes(activity), batching_period(activity)};
  std::vector<RunEnergy> figures;
  for (const Alignment& placement : open) {
    figures.push_back(figures_at({power, activity, evidence, placement, context}, shared));
  }
  RunEnergy result = open.size() > 1 ? agreed_figures(figures, open, activity) : std::move(figures.front());
  if (result.energy) {
    const Alignment& any_open = open.size() > 1 ? *outcome.alignment : open.front();
    add_single_ios(result, {power, activity, evidence, any_open, context});
    result.rails = rail_energies(power, *result.windows.running, any_open.u95, activity.running.length());
  }
  return result;
}

RunEnergy run_energy(const PowerTrace& power, const Activity& activity, const Evidence& evidence,
                     const std::optional<Alignment>& alignment) {
  return run_energy(power, activity, evidence, sync::AlignmentOutcome{.alignment = alignment});
}

std::optional<WindowEnergy> window_energy(const PowerTrace& power, Window window, Duration sync_u95) {
  const std::optional<Uncertain> watts = WindowMeter(power, sync_u95).power(window);
  if (!watts) return {};
  return WindowEnergy{(*watts * clocked(window.length())).estimate<Joules>(), watts->estimate<Watts>(),
                      coverage_of(power, window)};
}

}  // namespace flipwatt::analysis
