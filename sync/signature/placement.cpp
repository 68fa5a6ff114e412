// Finds placements, from steps in power and from the pattern, and tests each by itself.
#include "sync/signature/placement.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <tuple>
#include <utility>

#include "sync/signature/coarse_search.h"
#include "sync/signature/pattern_strength.h"
#include "sync/signature/slow_ios.h"
#include "sync/signature/write_lag.h"

namespace flipwatt::sync::signature {
namespace {

/// A drive counts as at work above this share of the way from rest to the run's mean. One that throttles or whose
/// cache is full stays above it.
constexpr double kBusyShare = 0.3;
/// A level of rest wanders by about this share.
constexpr double kRestWander = 0.03;
/// A rest may hold this share of the IOs, since the clocks may be 1% apart...
constexpr double kMostIosAtRest = 1.5 * kMostDrift;
/// ...or this many. A cache gathers writes before it programs them.
constexpr double kFewReads = 4, kFewWrites = 32;
/// Less of a run than this is not placed by one end: any burst at the edge of a recording would do.
constexpr double kLeastRecordedShare = 0.1;
/// The pattern is looked for at no more places than this that steps point to. The search finds it at any other.
constexpr std::size_t kMostMatchesFromSteps = 12;
/// A match with a wider bound than this, and than two samples, does not show whether power is late.
constexpr double kSharpMatch = 1e-3;
/// A change of throughput by this share of its mean is a new stage of the run, which may well show in power.
constexpr double kLeastLastingChange = 0.25;

bool may_start_in(Span starts, double start, double u95) {
  return starts.from - u95 <= start && start <= starts.to + u95;
}

Position position_of(const Signals& signals, const Fit& fit) {
  const double u95 = bound_of(signals, fit);
  return {fit.model.offset, fit.model.drift, u95, u95, fit.drift_u95, fit.model.low_pass};
}

/// Whether the match is so tight that power must be following single IOs, with no lag between.
bool rules_out_lag(const Signals& signals, const Fit& fit) {
  const LoadProfile& load = signals.load;
  if (!load.has_writes()) return true;
  if (load.short_io() == 0) return false;
  const double spread = fit.u95 + fit.scatter;
  if (load.has_cached_writes()) return spread + fit.model.low_pass / 4 <= std::min(load.short_io(), kSharpMatch) / 2;
  return spread <= std::max(kSharpMatch, load.short_io() / 2);
}

/// For a position whose bounds may hold a period of the load, or a lag.
Candidate candidate_near(const Signals& signals, const Placement& placement) {
  const Position& position = placement.position;
  const double anchor = std::min(position.start_u95, position.end_u95);
  const double reach = (placement.ends.count() == 2 ? position.u95() : anchor) + signals.load.short_io() / 4 +
                       2 * kUsualCrystalDrift * signals.load.run_length() + signals.sample;
  return {
      .model = {position.start, position.drift}, .reach = reach, .bin = reach / 4, .expected_drift = position.drift};
}

/// 0 unless the placement passed, and rests on one step and nothing else.
double height_of_lone_step(const Placement& placement) {
  if (placement.failed || placement.ends.count() != 1 || placement.pattern != PatternShown::kNone) return 0;
  return std::abs((placement.ends.start ? placement.ends.start : placement.ends.end)->height());
}

}  // namespace

Placer::Placer(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence)
    : activity_(activity),
      evidence_(evidence),
      load_(activity, {}),
      signals_(power, load_, to_seconds(evidence.log_resolution)),
      overview_(signals_),
      end_finder_(signals_, overview_, evidence) {}

Placement Placer::at(const Position& position, const RunEnds& ends) const {
  const Span run = position.span(signals_);
  Placement placement{.position = position, .ends = ends, .rest = overview_.floor()};
  placement.recorded_share = std::max(0.0, signals_.overlap({position.start, position.drift}).length() / run.length());
  double margin = kRestWander * std::abs(placement.rest) + 2 * overview_.floor_noise();
  for (const auto& step : {ends.start, ends.end}) {
    if (!step) continue;
    placement.rest = std::min({placement.rest, step->before, step->after});
    margin = std::min(margin, std::abs(step->height()) / 2);
  }
  placement.busy_above =
      placement.rest + std::max({margin, kBusyShare * (overview_.mean(run) - placement.rest), 1e-12});
  return placement;
}

void Placer::test(Placement& placement) const {
  const Position& position = placement.position;
  const Span run = position.span(signals_);
  const auto ios_in = [&](Span span) {
    return load_.ios_within(
        {(span.from - run.from) / (1 + position.drift), (span.to - run.from) / (1 + position.drift)});
  };
  const double ios_at_rest = overview_.longest_rest(run, placement.rest, placement.busy_above, ios_in);
  const double allowed =
      std::max(kMostIosAtRest * ios_in(signals_.recorded), load_.has_writes() ? kFewWrites : kFewReads);
  // A count and a duration say nothing of pauses. Two steps at just that distance are no accident.
  const bool may_have_paused =
      !load_.has_detail() && placement.ends.count() == 2 &&
      position.u95() - std::min(position.start_u95, position.end_u95) < kMostCrystalDrift * run.length() &&
      std::abs(position.drift) < kMostCrystalDrift && ios_at_rest < load_.ios() / 4;
  const double end_due =
      run.to + end_finder_.tolerance() + to_seconds(evidence_.unlogged_ends) + 2 * overview_.grid().step;
  const bool end_is_recorded = end_due < signals_.recorded.to;

  if (placement.recorded_share < kLeastRecordedShare) {
    placement.failed = Test::kShowsInPower;
  } else if (ios_at_rest > allowed && !may_have_paused) {
    placement.failed = Test::kBusyThroughout;
  } else if (!load_.has_writes() && !placement.ends.end && end_is_recorded && evidence_.jobs_after.empty()) {
    placement.failed = Test::kReadsEndInAStep;
  }
  if (placement.failed || placement.pattern == PatternShown::kWhole) return;

  const SlowIoResponse response = test_slow_ios(signals_, position, overview_.mean(run) - placement.rest);
  const bool is_followed = response.verdict == SlowIoResponse::kFollowed;
  if (is_followed) placement.pattern = PatternShown::kSlowIos;
  if (placement.ends.count() == 0 && !(is_followed && response.episodes >= kFewestEpisodesAlone)) {
    placement.failed = Test::kShowsInPower;
  } else if (response.verdict == SlowIoResponse::kUnfollowed) {
    placement.failed = Test::kFollowsSlowIos;
  }
}

Placement Placer::from_match(PatternMatch match) const {
  if (auto earlier = match_before_lag(signals_, *match.fit)) match = *earlier;
  Position position = position_of(signals_, *match.fit);
  const double pattern_u95 = position.u95();
  const bool is_sharp = rules_out_lag(signals_, *match.fit) && load_.short_io() > 0;
  const RunEnds ends =
      end_finder_.ends_of(position.span(signals_), is_sharp ? 2 * pattern_u95 : end_finder_.tolerance());
  if (!is_sharp) {
    // Power that follows the log only roughly may be late, by as much as its start says or a cache can be.
    const double by_start = ends.start ? std::abs(ends.start->time - position.start) : 0;
    position.start_u95 = position.end_u95 = pattern_u95 + std::max(by_start, most_lag(load_));
  }
  if (ends.count() == 2) {
    const Position by_ends = end_finder_.position_of(ends);
    if (by_ends.u95() < pattern_u95 / 2) position = by_ends;
  }
  Placement placement = at(position, ends);
  placement.pattern = PatternShown::kWhole;
  placement.strength = match.strength;
  placement.pattern_u95 = pattern_u95;
  if (ends.count() == 0 && is_periodic(signals_, match.fit->model)) placement.failed = Test::kShowsInPower;
  return placement;
}

Placement Placer::with_pattern(Placement placement) const {
  const PatternMatch match = match_pattern(signals_, candidate_near(signals_, placement));
  if (match.places()) {
    const Placement matched = from_match(match);
    if (!matched.failed) return matched;
  }
  if (match.beyond_chance) {
    placement.pattern = PatternShown::kWhole;
    placement.strength = match.strength;
    placement.failed.reset();
  }
  if (match.fit && !match.repeats && placement.ends.count() == 2) {
    // The fit knows the low-pass, so it is the better guess where it agrees with both steps.
    const Span fitted = position_of(signals_, *match.fit).span(signals_), run = placement.position.span(signals_);
    const double start_moves = std::abs(fitted.from - run.from), end_moves = std::abs(fitted.to - run.to);
    Position& position = placement.position;
    if (start_moves <= placement.ends.start->u95 && end_moves <= placement.ends.end->u95) {
      position = {
          fitted.from,        match.fit->model.drift,   position.start_u95 + start_moves, position.end_u95 + end_moves,
          position.drift_u95, match.fit->model.low_pass};
    }
  }
  return placement;
}

std::optional<Placement> Placer::at_lasting_change(const Placement& by_one_end) const {
  const double length = load_.run_length(), side = length / 12, stride = length / 256;
  double largest = kLeastLastingChange * load_.ios() / 12;
  std::optional<double> change;
  for (double time = side; time <= length - side; time += stride) {
    const double size = std::abs(load_.ios_within({time, time + side}) - load_.ios_within({time - side, time}));
    if (size > largest) largest = size, change = time;
  }
  if (!change) return std::nullopt;
  const PowerStep& step = by_one_end.ends.start ? *by_one_end.ends.start : *by_one_end.ends.end;
  const double u95 = step.u95 + stride + load_.averaged_over() + kMostDrift * length;
  Placement placement = at({step.time - *change, 0, u95, u95, kMostDrift}, {});
  placement.pattern = PatternShown::kSlowIos;
  const bool fits_better =
      placement.recorded_share > std::max(1 - kClearlyMoreRecorded, by_one_end.recorded_share + kClearlyMoreRecorded);
  return fits_better ? std::optional(placement) : std::nullopt;
}

void Placer::search_pattern(Span starts, std::vector<Placement>& placements) const {
  const std::vector<double> widths = coarse_bins(signals_);
  for (const double bin : widths) {
    double tightest = std::numeric_limits<double>::infinity();
    for (const Candidate& candidate : search_everywhere(signals_, bin)) {
      const Model& line = candidate.model;
      if (!may_start_in(starts, line.offset, candidate.reach + kMostDrift * load_.run_length())) continue;
      const auto known = std::ranges::find_if(placements, [&](const Placement& each) {
        return each.pattern_u95 && *each.pattern_u95 < signals_.sample &&
               std::abs(each.position.start - line.offset) <= 2 * bin;
      });
      if (known != placements.end()) {
        tightest = 0;
        continue;
      }
      const PatternMatch match = match_pattern(signals_, candidate);
      if (match.places()) {
        placements.push_back(from_match(match));
        tightest = std::min(tightest, match.fit->u95);
      } else if (!match.repeats) {
        // Too few slow IOs for a match of the whole pattern may still be plain to see.
        Position position{line.offset, line.drift, candidate.reach, candidate.reach, candidate.drift_reach};
        position.start_u95 = position.end_u95 += most_lag(load_);
        Placement placement = at(position, {});
        test(placement);
        if (placement.failed) continue;
        placement.ends = end_finder_.ends_of(position.span(signals_), position.u95());
        const auto is_there = [&](const Placement& each) {
          return !each.failed &&
                 std::abs(each.position.start - position.start) <= each.position.start_u95 + position.u95();
        };
        if (std::ranges::none_of(placements, is_there)) placements.push_back(placement);
      }
    }
    // In the widest bins a resonator's drift may pass for none.
    if (tightest < signals_.sample || (tightest < bin / 8 && bin < widths.front())) return;
  }
}

std::vector<Placement> Placer::consider(Span starts, const std::optional<Position>& hint) const {
  std::vector<Placement> placements;
  for (const RunEnds& ends : end_finder_.candidates()) {
    const Position position = end_finder_.position_of(ends);
    if (!may_start_in(starts, position.start, position.start_u95)) continue;
    test(placements.emplace_back(at(position, ends)));
  }
  if (!load_.has_detail()) return placements;

  std::ranges::stable_sort(placements, std::greater{}, [](const Placement& each) {
    return std::tuple(each.pattern, !each.failed, each.ends.count());
  });
  for (Placement& placement : std::span(placements).first(std::min(placements.size(), kMostMatchesFromSteps))) {
    if (!placement.failed || placement.failed == Test::kFollowsSlowIos) placement = with_pattern(placement);
  }
  const auto lone = std::ranges::max_element(placements, {}, height_of_lone_step);
  if (lone != placements.end() && height_of_lone_step(*lone) > 0) {
    if (const auto other = at_lasting_change(*lone)) placements.push_back(*other);
  }
  if (hint) {
    const PatternMatch match = match_pattern_near(signals_, {hint->start, hint->drift}, hint->start_u95 / 2);
    if (match.places()) placements.push_back(from_match(match));
  }
  search_pattern(starts, placements);
  std::erase_if(placements, [&](const Placement& each) {
    return !may_start_in(starts, each.position.start, each.position.start_u95);
  });
  return placements;
}

std::string Placer::explain_failure(const std::vector<Placement>& placements) const {
  const auto likeliest = std::ranges::max_element(placements, {}, [](const Placement& each) {
    const auto& step = each.ends.start ? each.ends.start : each.ends.end;
    return std::pair(each.failed, step ? std::abs(step->height()) : 0);
  });
  const Test failed =
      likeliest == placements.end() ? Test::kShowsInPower : likeliest->failed.value_or(Test::kShowsInPower);
  std::string cause =
      "the power does not clearly follow the IOs in any one place, and has no step that can be an end of the run";
  if (failed != Test::kShowsInPower) {
    const bool by_start = likeliest->ends.start.has_value();
    const Span run = likeliest->position.span(signals_);
    constexpr std::string_view kBut[] = {"", "it is at rest for part of the run's length",
                                         "it has no step where these reads would end",
                                         "it does not follow the log's slow IOs and pauses"};
    cause = fmt::format("the power steps at {:.3f} s as if the run {} there, but {}", by_start ? run.from : run.to,
                        by_start ? "began" : "ended", kBut[static_cast<int>(failed)]);
  }
  return fmt::format(
      "The test {} failed: {}. Check that the recording is of this run and this drive's supply, and that it begins "
      "before the first IO or ends after the last.",
      name(failed), cause);
}

Alignment Placer::alignment_of(const Placement& placement) const {
  const Position& position = placement.position;
  Alignment alignment{.method = Method::kSignature,
                      .map = {activity_.start, from_seconds(position.start), position.drift},
                      .u95 = from_seconds(position.u95()),
                      .drift_u95 = position.drift_u95,
                      .low_pass = from_seconds(position.low_pass),
                      .start_u95 = from_seconds(position.start_u95),
                      .end_u95 = from_seconds(position.end_u95)};
  if (placement.pattern != PatternShown::kNone) alignment.rests_on.push_back(Basis::kPattern);
  if (placement.ends.start) alignment.rests_on.push_back(Basis::kStartStep);
  if (placement.ends.end) alignment.rests_on.push_back(Basis::kEndStep);
  return alignment;
}

}  // namespace flipwatt::sync::signature
