#include "sync/signature/run_ends.h"

#include <algorithm>
#include <cmath>

#include "sync/signature/write_lag.h"

namespace flipwatt::sync::signature {
namespace {

/// fio ends a ramp when its timer next looks, which takes up to this long.
constexpr double kLongestRampOverrun = 0.3;
/// A controller stays clocked up for up to this long after the last IO.
constexpr double kLongestLinger = 1e-3;
/// Housekeeping lasts up to this long. A run that it would lengthen by more than this share may as well be another.
constexpr double kLongestBurst = 0.1, kMostBurstShare = 0.03;
/// An end that stands alone changes power by at least this share of what the run draws above rest...
constexpr double kLeastLoneStep = 0.08;
/// ...and the run as a whole stays above the power beyond that end by this share of the step.
constexpr double kLeastLastingShare = 0.15;

bool coincide(const std::optional<PowerStep>& a, const std::optional<PowerStep>& b) {
  return a && b ? std::abs(a->time - b->time) <= a->u95 + b->u95 : !a && !b;
}

double sum_of_bounds(const RunEnds& ends) {
  return (ends.start ? ends.start->u95 : 0) + (ends.end ? ends.end->u95 : 0);
}

PowerStep moved(PowerStep step, double least, double most) {
  step.time += (least + most) / 2;
  step.u95 += (most - least) / 2;
  return step;
}

}  // namespace

EndFinder::EndFinder(const Signals& signals, const Overview& overview, const Evidence& evidence)
    : signals_(signals),
      overview_(overview),
      ramp_(to_seconds(evidence.ramp.value_or(Duration{}))),
      unlogged_(to_seconds(evidence.unlogged_ends)),
      follows_job_(!evidence.jobs_before.empty()),
      precedes_job_(!evidence.jobs_after.empty()) {
  for (const PowerStep& step : find_power_steps(signals, overview)) {
    const double width = static_cast<double>(step.width) * overview.grid().step;
    // A step that is known no better than its own width is a slope.
    if (step.width > 1 && step.u95 > width && step.u95 > 0.05 * signals.load.run_length()) continue;
    if (step.height() > 0 || follows_job_) starts_.push_back(step);
    // What follows at once, whether work that writes left behind or another job, may draw more than the run did.
    if (step.height() < 0 || precedes_job_ || signals.load.has_writes()) ends_.push_back(step);
  }
}

double EndFinder::tolerance() const {
  return kMostDrift * (ramp_ + signals_.load.run_length()) + 2 * signals_.log_resolution +
         (signals_.load.has_cached_writes() ? most_lag(signals_.load) : 0);
}

PowerStep EndFinder::at_log_end(const PowerStep& step, bool is_start) const {
  if (!is_start) return moved(step, -unlogged_, 0);
  return ramp_ > 0 ? moved(step, ramp_, ramp_ + kLongestRampOverrun) : step;
}

std::optional<PowerStep> EndFinder::nearest(bool is_start, Span run, double tolerance) const {
  std::optional<PowerStep> best;
  const double time = is_start ? run.from : run.to;
  const auto farthest_miss = [&](const PowerStep& step) { return std::abs(step.time - time) + step.u95; };
  for (const PowerStep& seen : is_start ? starts_ : ends_) {
    const PowerStep step = at_log_end(seen, is_start);
    if (std::abs(step.time - time) > tolerance + step.u95) continue;
    if ((!best || farthest_miss(step) < farthest_miss(*best)) && stands_out(signals_, overview_, seen, run))
      best = step;
  }
  return best;
}

RunEnds EndFinder::ends_of(Span run, double tolerance) const {
  return {nearest(true, run, tolerance), nearest(false, run, tolerance)};
}

bool EndFinder::suffices_alone(const PowerStep& step, bool is_start, Span run) const {
  const double mean = overview_.mean(run), size = std::abs(step.height());
  const double inside = is_start ? step.after : step.before, outside = is_start ? step.before : step.after;
  if (!(size >= kLeastLoneStep * (mean - overview_.floor()))) return false;
  if (inside < outside) return is_start ? follows_job_ : precedes_job_;
  return mean - outside >= kLeastLastingShare * size;
}

std::vector<RunEnds> EndFinder::candidates() const {
  const double length = signals_.load.run_length();
  std::vector<RunEnds> all;
  for (const bool is_start : {true, false}) {
    for (const PowerStep& seen : is_start ? starts_ : ends_) {
      const PowerStep step = at_log_end(seen, is_start);
      const Span run = is_start ? Span{step.time, step.time + length} : Span{step.time - length, step.time};
      if (!suffices_alone(step, is_start, run) || !stands_out(signals_, overview_, seen, run)) continue;
      auto other = nearest(!is_start, run, tolerance() + step.u95);
      if (!other && !signals_.load.has_writes() && !follows_job_ && !precedes_job_) {
        // Reads have no tail, so a little more power than the log explains is a burst that touches one of their ends.
        const double burst = std::min(kLongestBurst, kMostBurstShare * length), outwards = is_start ? burst : -burst;
        other = nearest(!is_start, {run.from + outwards / 2, run.to + outwards / 2}, tolerance() + burst / 2);
      }
      // A step that could be anywhere around there would be near the end by chance.
      if (other &&
          other->u95 > 3 * std::max(step.u95, kMostDrift * length) + (ramp_ > 0 ? kLongestRampOverrun : 0) + unlogged_)
        other.reset();
      all.push_back(is_start ? RunEnds{step, other} : RunEnds{other, step});
    }
  }
  std::ranges::stable_sort(all, {}, sum_of_bounds);
  std::vector<RunEnds> distinct;
  for (const RunEnds& ends : all) {
    const auto is_same = [&](const RunEnds& kept) {
      return coincide(kept.start, ends.start) && coincide(kept.end, ends.end);
    };
    if (std::ranges::none_of(distinct, is_same)) distinct.push_back(ends);
  }
  return distinct;
}

Position EndFinder::position_of(const RunEnds& ends) const {
  Position best = position_by_all(ends);
  if (ends.count() < 2) return best;
  for (const RunEnds& one : {RunEnds{ends.start, {}}, RunEnds{{}, ends.end}}) {
    const Position by_one = position_by_all(one);
    if (by_one.u95() < best.u95() / 1.5) best = by_one;
  }
  return best;
}

Position EndFinder::position_by_all(const RunEnds& ends) const {
  const double length = signals_.load.run_length(), by_crystal = kUsualCrystalDrift * length;
  // A reading that is held does not say when in its interval it was true.
  const double held = signals_.power.recording().info().delivery == Delivery::kPolled ? signals_.sample / 2 : 0;
  const double always =
      signals_.log_resolution + held + (signals_.load.has_cached_writes() ? most_lag(signals_.load) : 0);
  const double start_u95 = ends.start ? ends.start->u95 + always : 0;
  const double end_u95 = ends.end ? ends.end->u95 + always : 0;
  if (!ends.end) return {ends.start->time, 0, start_u95, start_u95 + kMostDrift * length, kMostDrift};
  if (!ends.start) {
    const double u95 = end_u95 + kLongestLinger;
    return {ends.end->time - length, 0, u95 + kMostDrift * length, u95, kMostDrift};
  }

  const double excess = ends.end->time - ends.start->time - length, both = ends.start->u95 + ends.end->u95;
  // A slow clock can hide as much lingering as it takes off the run.
  const double linger = std::min(kLongestLinger, by_crystal);
  if (std::abs(excess) <= by_crystal + both + 2 * signals_.log_resolution) {
    // What the steps cannot tell of the drift stays at zero, and the sharper step holds the line.
    const double drifted = excess * by_crystal * by_crystal / (by_crystal * by_crystal + both * both / 4);
    const double start_share =
        std::pow(ends.start->u95, 2) / (std::pow(ends.start->u95, 2) + std::pow(ends.end->u95, 2));
    const double left = excess - drifted;
    return {ends.start->time + start_share * left, drifted / length, start_u95 + start_share * std::abs(left),
            end_u95 + (1 - start_share) * std::abs(left) + linger, (start_u95 + end_u95 + linger) / length};
  }
  // The excess may be a resonator's, or power that began late or went on. After writes, the last is the likeliest.
  const bool is_flush = excess > 0 && signals_.load.has_writes();
  const double doubt = std::abs(excess) + by_crystal;
  return {ends.start->time, is_flush ? 0 : std::min(excess / length, kMostDrift), start_u95 + (is_flush ? 0 : doubt),
          end_u95 + doubt, (doubt + both) / length};
}

}  // namespace flipwatt::sync::signature
