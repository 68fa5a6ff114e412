#include "analysis/tail.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/values.h"
#include "core/warnings/phases.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

constexpr double kIdleMargin = 0.02;     // A drive that the run has warmed idles this much higher.
constexpr double kMostWarmth = 0.1;      // Of what the run adds to idle.
constexpr int kTailResolution = 4096;    // The end of a tail is placed to this part of its length, or to 1 ms.
constexpr double kBurstAllowance = 1.5;  // Bursts differ, and those seen in idle may not be the largest.
// After writes recorded elsewhere, work that starts later than this is taken for somebody else's.
constexpr Duration kPatienceAfterWrites = 1s, kLaterWorkHorizon = 60s;
// Reads leave no work behind. This allows for capacitors, and for a controller that stays clocked up.
constexpr Duration kPatienceAfterReads = 50ms, kLongestAfterReads = 250ms;
constexpr double kNotableLaterWork = 0.05;  // Of the run's net energy.

Baseline baseline_of(const WindowMeter& meter, const Idle& idle, Window run) {
  const WindowPower rest = meter.trace().over(idle.steady);
  const Seconds briefest = std::max<Seconds>(100ms, 4 * meter.trace().resolution());
  const Watts noise =
      meter.noise_over(briefest * (rest.covered / idle.steady.length())) + meter.noise_over(rest.covered);
  const Watts bursts = idle.housekeeping ? idle.housekeeping->error * 2 : Watts{};
  // At a wall plug most of idle is the machine's, and a share of it could hide the drive's whole tail.
  const Watts added = meter.trace().over(run).mean().value_or(idle.mean) - idle.mean;
  Watts warmth{kIdleMargin * std::abs(idle.mean.value)};
  warmth = std::clamp(added * kMostWarmth, warmth / 4, warmth);
  const Watts margin = std::max({warmth, noise * 2, bursts});
  return {idle.mean + margin, idle.floor, idle.housekeeping ? idle.housekeeping->largest_burst : Joules{}};
}

Joules above_idle(const PowerTrace& trace, Window window, const Idle& idle) {
  const WindowPower used = trace.over(window);
  return used.energy - idle.mean * used.covered;
}

Warning not_settled(Duration length, bool is_live) {
  return {
      warning::kTailNotSettled,
      fmt::format("Power was still above idle when the samples ended or other IO began, {} after the last IO, so the "
                  "tail energy and the full energy per IO are only lower bounds. {}",
                  format_duration(length),
                  is_live ? "Raise --tail-limit; 'flipwatt idle' shows when the drive settles."
                          : "Record for longer after the run, with no other IO.")};
}

Warnings check_later_work(const WindowMeter& meter, Window run, Window tail, const Idle& idle) {
  const Duration from = tail.to + kPatienceAfterWrites;
  const auto later = find_excess(meter, {from, from + kLaterWorkHorizon}, baseline_of(meter, idle, run));
  if (!later || later->window.length() <= Duration{}) return {};
  const Joules above = above_idle(meter.trace(), later->window, idle) + idle.mean * later->slept - later->slept_energy;
  const Joules burst = idle.housekeeping ? idle.housekeeping->largest_burst * kBurstAllowance : Joules{};
  if (above < std::max(above_idle(meter.trace(), run, idle) * kNotableLaterWork, burst)) return {};
  return {{warning::kLaterWork,
           fmt::format("After a quiet second, the drive used another {} above idle, up to {} after the last IO. That "
                       "is taken for other IO, and is in neither the tail energy nor the full energy per IO. If it was "
                       "this run's background work, add it.",
                       format_si(above.value, "J"), format_duration(later->window.to - run.to))}};
}

/// Whether what follows reads is too much to be their own: a warm drive draws only a little more.
bool is_other_io(const PlacedRun& placed, Window tail, const Idle& idle) {
  const PowerTrace& trace = placed.trace();
  if (tail.length() <= kLongestAfterReads + 3 * trace.resolution() + placed.response) return false;
  const Watts after = trace.over(tail).mean().value_or(idle.mean) - idle.mean;
  return after > std::max((trace.over(placed.whole).mean().value_or(idle.mean) - idle.mean) / 4, idle.mean / 2);
}

}  // namespace

std::optional<Excess> find_excess(const WindowMeter& meter, Window region, const Baseline& baseline,
                                  Duration patience) {
  const PowerTrace& trace = meter.trace();
  const Duration finest = std::max<Duration>(1ms, std::chrono::ceil<Duration>(trace.resolution()));
  // Page's cumulative sum: the excess ends where the energy above the baseline is highest.
  Joules sum, highest, lowest_since;
  Excess found{{region.from, region.from}}, so_far = found;
  const Duration& end = found.window.to;
  Duration width = finest;
  for (Duration at = region.from; at < std::min(region.to, trace.duration()) && at - end < patience; at += width) {
    width = std::max(finest, (at - region.from) / kTailResolution);
    const Window bin{at, std::min(at + width, region.to)};
    const WindowPower part = trace.over(bin);
    if (!part.mean()) continue;
    // Sleep must not outweigh work that follows it.
    const Watts lowest =
        baseline.floor - meter.noise_over(part.covered) * 3 - Watts{kIdleMargin * std::abs(baseline.floor.value)};
    sum += (std::max(*part.mean(), lowest) - baseline.mean) * part.covered;
    if (*part.mean() < std::min(baseline.floor * 0.75, lowest)) {
      so_far.slept_energy += part.energy;
      so_far.slept += part.covered;
    }
    so_far.window.to = bin.to;
    lowest_since = std::min(lowest_since, sum);
    const bool is_unbroken = highest - lowest_since <= baseline.largest_burst / 20;
    if (sum <= highest + (is_unbroken ? Joules{} : baseline.largest_burst * kBurstAllowance)) continue;
    highest = lowest_since = sum;
    found = so_far;
  }
  const Duration seen_until = so_far.window.to;
  if (seen_until == region.from) return {};
  // Between a scope's frames a gap is usual, and short against a tail that matters.
  const Duration long_gap = std::max<Duration>(20ms, found.window.length() / 10);
  const bool breaks_off = trace.recording().info().delivery == Delivery::kStream && end > region.from &&
                          !trace.over({end + width, end + width + long_gap}).mean();
  found.ended = !breaks_off && seen_until - end >= std::min<Duration>(20ms, (seen_until - region.from) / 2);
  return found;
}

TailSearch find_tail(const PlacedRun& placed, const Idle& idle, const Uncertain& idle_watts) {
  const WindowMeter& meter = placed.meter;
  const PowerTrace& trace = placed.trace();
  const Evidence& evidence = placed.evidence;
  const ClockMap& map = placed.alignment.map;
  const Window run = placed.whole;
  const Duration blur = meter.blur_at(run.to);
  const bool is_live = evidence.quiet_until.has_value(), may_write = placed.context.may_write;
  const std::optional<Duration> next_io =
      is_live ? map.to_recording(*evidence.quiet_until) : placed.context.next_job_start;
  const Window region{run.to + evidence.unlogged_ends, next_io ? *next_io - blur : trace.duration()};
  const Duration patience = is_live || (next_io && may_write)
                                ? Duration::max()
                                : (may_write ? kPatienceAfterWrites : kPatienceAfterReads) + 2 * blur;
  const Baseline baseline = baseline_of(meter, idle, run);
  const std::optional<Excess> excess = find_excess(meter, region, baseline, patience);
  if (!excess) return {};
  if (!is_live && !may_write && is_other_io(placed, excess->window, idle)) {
    return {{},
            {{warning::kLaterWork,
              fmt::format("Power stays well above idle for {} after the last read. Reads leave no work behind, so that "
                          "is taken for other IO, and the tail energy and the full energy per IO are withheld.",
                          format_duration(excess->window.length()))}}};
  }

  const Window window{region.from, std::max(excess->window.to, std::min(region.from + blur, region.to))};
  // Where the tail ends is itself found in noise and among bursts, so even no tail at all has an interval.
  Joules burst = std::max(baseline.largest_burst, excess->window.length() > blur ? idle.lone_burst : Joules{});
  // After reads no work can hide among the bursts, so only one that was counted matters.
  if (!may_write) burst = std::min(burst, Joules{std::abs(above_idle(trace, window, idle).value)});
  Uncertain joules = Uncertain::normal({"noise", "end of tail"}, (meter.noise_over(10ms) * Seconds(10ms)).value) +
                     Uncertain::rectangular({"housekeeping", "end of tail"}, 1.1 * burst.value);
  if (const auto power = meter.power(window)) {
    joules = joules + (*power - idle_watts) * clocked(window.length() / (1 + map.drift)) - placed.spilled_after.value;
    // Sleep is no negative work: the drive would have been at its floor, between bursts.
    joules =
        joules + (idle_watts - (idle.mean - idle.floor).value) * excess->slept.count() - excess->slept_energy.value;
  }
  // The last IOs are missing from the record, and the tail began somewhere in their time.
  const Joules unlogged = above_idle(trace, {run.to, region.from}, idle);
  joules = joules + Uncertain::rectangular({"sync", "unlogged end"}, std::abs(unlogged.value));

  TailSearch found{Tail{excess->window, joules}};
  if (!excess->ended) {
    found.warnings.push_back(not_settled(excess->window.length(), is_live));
  } else if (!next_io && may_write) {
    found.warnings = check_later_work(meter, run, excess->window, idle);
  }
  return found;
}

}  // namespace flipwatt::analysis
