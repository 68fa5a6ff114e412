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

PowerStep moved(PowerStep step, Span by) {
  step.time += (by.from + by.to) / 2;
  step.u95 += by.length() / 2;
  return step;
}

}  // namespace

EndFinder::EndFinder(const Signals& signals, const PowerSteps& steps, const Evidence& evidence)
    : signals_(signals),
      steps_(steps),
      ramp_(to_seconds(evidence.ramp.value_or(Duration{}))),
      unlogged_(to_seconds(evidence.unlogged_ends)) {}

double EndFinder::tolerance() const {
  return kMostDrift * (ramp_ + signals_.load.run_length()) + 2 * signals_.log_resolution +
         (signals_.load.has_cached_writes() ? most_lag(signals_.load) : 0);
}

Span EndFinder::to_log_end(bool is_start) const {
  if (!is_start) return {-unlogged_, 0};
  return ramp_ > 0 ? Span{ramp_, ramp_ + kLongestRampOverrun} : Span{};
}

std::vector<PowerStep> EndFinder::ends_within(Span span, bool is_start) const {
  const Span by = to_log_end(is_start);
  std::vector<PowerStep> ends = steps_.within({span.from - by.to, span.to - by.from});
  for (PowerStep& step : ends) step = moved(step, by);
  return ends;
}

std::vector<RunEnds> EndFinder::lone_ends() const {
  std::vector<RunEnds> all;
  for (const PowerStep& step : steps_.highest()) {
    all.push_back({.start = moved(step, to_log_end(true))});
    all.push_back({.end = moved(step, to_log_end(false))});
  }
  return all;
}

std::vector<RunEnds> EndFinder::pairs_with(const RunEnds& lone) const {
  const double length = signals_.load.run_length();
  const double due = lone.start ? lone.start->time + length : lone.end->time - length;
  const double reach = tolerance() + (lone.start ? lone.start : lone.end)->u95;
  // Reads have no tail, so a little more power than the log explains is a burst that touches one of their ends.
  const double burst = signals_.load.has_writes() ? 0 : std::min(kLongestBurst, kMostBurstShare * length);
  const Span span = lone.start ? Span{due - reach, due + reach + burst} : Span{due - reach - burst, due + reach};
  std::vector<RunEnds> pairs;
  for (const PowerStep& other : ends_within(span, !lone.start)) {
    pairs.push_back(lone.start ? RunEnds{lone.start, other} : RunEnds{other, lone.end});
  }
  return pairs;
}

Position EndFinder::position_of(const RunEnds& ends) const {
  Position best = position_by_all(ends);
  if (ends.count() < 2) return best;
  // A sharp step alone may give a tighter bound than it does with a blurred one, unless the two contradict each other.
  const double miss = std::abs(ends.end->time - ends.start->time - signals_.load.run_length());
  if (miss > ends.start->u95 + ends.end->u95 + tolerance()) return best;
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
