// Compares the placements that passed their tests, and leaves open those that no other excludes.
#include <algorithm>
#include <cmath>
#include <tuple>

#include "sync/signature/placement.h"

namespace flipwatt::sync::signature {
namespace {

/// A match of the pattern excludes one that is weaker by this factor, or whose bound is wider by that one. A near
/// miss is never as sharp as the truth.
constexpr double kClearlyStronger = 1.3, kClearlySharper = 4;
constexpr double kLuckOfABound = 2;
/// A placement that lies mostly outside the recording gives way to one that lies mostly inside.
constexpr double kMostlyRecorded = 0.5;
/// A rest of this many bins of the overview parts two stretches of activity.
constexpr double kShortestBreak = 2;

/// Greater is better. Of a run's two ends, the start is the one that no tail can hide.
auto score_of(const Placement& placement) {
  return std::tuple(placement.pattern, placement.recorded_share >= kMostlyRecorded, placement.ends.count(),
                    placement.ends.start.has_value(), -placement.position.u95());
}

bool has_better_pattern(const Placement& better, const Placement& other) {
  if (better.pattern != other.pattern) {
    // A few slow IOs count for less than a step at an end.
    const bool outweighs = better.pattern == PatternShown::kWhole || better.ends.count() >= other.ends.count();
    return better.pattern > other.pattern && outweighs;
  }
  if (!better.pattern_u95 || !other.pattern_u95) return false;
  if (*other.pattern_u95 > kClearlySharper * *better.pattern_u95) return true;
  return better.strength > kClearlyStronger * other.strength &&
         *better.pattern_u95 <= kClearlySharper * *other.pattern_u95;
}

/// Whether `other` says nothing that `kept` does not: both ends lie within the bounds.
bool repeats(const Signals& signals, const Placement& kept, const Placement& other) {
  const Span a = kept.position.span(signals), b = other.position.span(signals);
  const bool is_one_match = kept.pattern_u95 && other.pattern_u95;
  const auto near = [&](double apart, double own, double others) {
    return std::abs(apart) <= (is_one_match ? 2 * (own + others) : own);
  };
  return near(a.from - b.from, kept.position.start_u95, other.position.start_u95) &&
         near(a.to - b.to, kept.position.end_u95, other.position.end_u95);
}

}  // namespace

bool Placer::in_one_stretch(const Placement& a, const Placement& b) const {
  const Span first = a.position.span(signals_), second = b.position.span(signals_);
  const Span between{std::min(first.to, second.to), std::max(first.from, second.from)};
  // Where they merely touch, a break may lie within their bounds.
  const double doubt = std::max(a.position.u95(), b.position.u95()) + kShortestBreak * overview_.grid().step;
  if (between.length() < -doubt) return true;
  const double rest = overview_.longest_rest({between.from - doubt, between.to + doubt}, a.rest, a.busy_above,
                                             [](Span) { return 1.0; });
  return rest < kShortestBreak;
}

bool Placer::excludes(const Placement& better, const Placement& other) const {
  // Power that follows the pattern in one place would do so wherever the run really is.
  if (has_better_pattern(better, other)) return true;
  if (has_better_pattern(other, better)) return false;
  if (!other.pattern_u95 && other.recorded_share < kMostlyRecorded && better.recorded_share >= kMostlyRecorded)
    return true;
  if (better.ends.count() < 2 && other.recorded_share > better.recorded_share + kClearlyMoreRecorded) return false;
  // An end alone needs a ramp before the log, so the start counts for more where the record says what ramp it had.
  const auto steps_of = [&](const Placement& each) {
    return std::pair(each.ends.count(), evidence_.ramp.has_value() && each.ends.start.has_value());
  };
  // Among jobs in turn, the order has already ruled out the stretches that are other jobs'.
  const bool is_job = !evidence_.jobs_before.empty() || !evidence_.jobs_after.empty();
  return steps_of(better) > steps_of(other) && ((is_job && better.ends.count() == 2) || in_one_stretch(better, other));
}

std::vector<Placement> Placer::open_among(std::vector<Placement> placements) const {
  std::erase_if(placements, [](const Placement& each) { return each.failed.has_value(); });
  std::ranges::stable_sort(placements, std::greater{}, score_of);
  std::vector<Placement> distinct;
  for (const Placement& placement : placements) {
    const auto kept =
        std::ranges::find_if(distinct, [&](const Placement& each) { return repeats(signals_, each, placement); });
    if (kept == distinct.end()) {
      distinct.push_back(placement);
    } else if (placement.pattern_u95 && kept->pattern_u95) {
      const double strength = std::max(kept->strength, placement.strength);
      // Of two bounds on one match, the tighter has had luck unless it is much tighter.
      const double ratio = placement.position.u95() / kept->position.u95();
      if (ratio < 1 / kLuckOfABound || (ratio > 1 && ratio < kLuckOfABound)) {
        kept->position = placement.position;
        kept->pattern_u95 = placement.pattern_u95;
      }
      kept->strength = strength;
    }
  }
  std::vector<Placement> open;
  for (const Placement& placement : distinct) {
    const auto is_better = [&](const Placement& each) { return excludes(each, placement); };
    if (std::ranges::none_of(distinct, is_better)) open.push_back(placement);
  }
  // Placements that exclude one another in a ring are all still open.
  return open.empty() ? distinct : open;
}

}  // namespace flipwatt::sync::signature
