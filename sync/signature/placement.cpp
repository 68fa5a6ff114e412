#include "sync/signature/placement.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "sync/signature/coarse_search.h"
#include "sync/signature/pattern_strength.h"
#include "sync/signature/slow_ios.h"
#include "sync/signature/write_lag.h"

namespace flipwatt::sync::signature {
namespace {

/// The pattern is looked for at no more places than this that steps point to. The search finds it at any other.
constexpr std::size_t kMostMatchesFromSteps = 8;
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

double total_of(const Placement& placement) { return placement.score.total(); }

/// Whether two placements are the same one, found twice.
bool coincide(const Signals& signals, const Placement& a, const Placement& b) {
  const Span first = a.position.span(signals), second = b.position.span(signals);
  const auto near = [&](double apart, double one, double other) {
    return std::abs(apart) <= (a.is_matched && b.is_matched ? 2 * (one + other) : std::max(one, other));
  };
  return near(first.from - second.from, a.position.start_u95, b.position.start_u95) &&
         near(first.to - second.to, a.position.end_u95, b.position.end_u95);
}

/// Gives `kept` the bounds that it should have, now that `other` has found the same place at a higher cost.
void merge_bounds(Placement& kept, const Placement& other) {
  const double ratio = other.position.u95() / kept.position.u95();
  if (kept.is_matched) {
    // Keep the wider bound, since picking the smaller understates the error. But a fit whose bound is over twice as
    // wide has stopped early.
    if (other.is_matched && (ratio < 0.5 || (ratio > 1 && ratio < 2))) kept.position = other.position;
    return;
  }
  if (other.ends.count() < kept.ends.count() || total_of(other) > total_of(kept) + price::kMargin / 2) return;
  const auto differ = [](const std::optional<PowerStep>& a, const std::optional<PowerStep>& b) {
    return a && b && std::abs(a->time - b->time) > a->u95 + b->u95;
  };
  // One step found at two widths is as sharp as the better of them. Of two different steps, either may be the end.
  const bool has_other_step = differ(kept.ends.start, other.ends.start) || differ(kept.ends.end, other.ends.end);
  if (has_other_step) {
    kept.position.start_u95 = std::max(kept.position.start_u95, other.position.start_u95);
    kept.position.end_u95 = std::max(kept.position.end_u95, other.position.end_u95);
  } else if (ratio < 1) {
    kept.position = other.position;
    kept.ends = other.ends;
  }
}

/// Bursts that recur also match a period away. There some of them lie beyond the power's, so the load's broad shape
/// fits worse than it does at the right place.
void discount_matches_a_period_off(std::vector<Placement>& placements) {
  double best = 0;
  for (Placement& each : placements) best = std::min(best, each.score[Term::kFollowsLoad]);
  for (Placement& each : placements) {
    if (each.score[Term::kFollowsLoad] > best + price::kMargin) each.score[Term::kFollowsPattern] = 0;
  }
}

}  // namespace

Placer::Placer(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence)
    : activity_(activity),
      load_(activity, {}),
      signals_(power, load_, to_seconds(evidence.log_resolution)),
      overview_(signals_),
      steps_(signals_, overview_),
      end_finder_(signals_, steps_, evidence),
      scorer_(signals_, overview_, steps_, evidence) {}

Placement Placer::at(const Position& position, const RunEnds& ends) const {
  return {position, ends, scorer_.score(position, ends)};
}

Placement Placer::with_ends(const Position& position, double tolerance) const {
  const Span run = position.span(signals_);
  Placement best = at(position, {});
  for (const bool is_start : {true, false}) {
    const double time = is_start ? run.from : run.to;
    const Term term = is_start ? Term::kStartsInAStep : Term::kEndsInAStep;
    const double hidden = best.score[term];
    for (const PowerStep& step : end_finder_.ends_within({time - tolerance, time + tolerance}, is_start)) {
      RunEnds ends = best.ends;
      (is_start ? ends.start : ends.end) = step;
      Placement other = at(position, ends);
      if (other.score[term] < hidden && total_of(other) < total_of(best)) best = other;
    }
  }
  return best;
}

Placement Placer::stated(const Position& position, Basis basis, double unseen) const {
  Placement placement = at(position, {});
  placement.stated_by = basis;
  placement.score[Term::kShowsInPower] = 0;
  add_slow_ios(placement);
  placement.score[Term::kShowsInPower] = std::min(0.0, unseen - placement.score.misfit());
  return placement;
}

std::vector<Placement> Placer::by_steps(Span starts) const {
  std::vector<Placement> placements;
  for (const RunEnds& lone : end_finder_.lone_ends()) {
    const Position position = end_finder_.position_of(lone);
    if (!may_start_in(starts, position.start, position.start_u95)) continue;
    Placement best = at(position, lone);
    // Every pair is reached from its clearer step, so a doubtful one need not look for a partner.
    const double own_cost = best.score[lone.start ? Term::kStartsInAStep : Term::kEndsInAStep] +
                            std::log((lone.start ? lone.start : lone.end)->rivals);
    if (own_cost < price::kMargin && best.score[Term::kBusyThroughout] < price::kLongestRest) {
      // A step where the end is due tightens the bound, so it is taken even if it costs a little more.
      double to_beat = total_of(best) + 1;
      const Term other_end = lone.start ? Term::kEndsInAStep : Term::kStartsInAStep;
      const double hidden = best.score[other_end];
      for (const RunEnds& both : end_finder_.pairs_with(lone)) {
        Placement paired = at(end_finder_.position_of(both), both);
        if (paired.score[other_end] < hidden && total_of(paired) < to_beat) to_beat = total_of(paired), best = paired;
      }
    }
    placements.push_back(best);
  }
  return distinct(std::move(placements));
}

std::vector<Placement> Placer::distinct(std::vector<Placement> placements) const {
  std::ranges::stable_sort(placements, {}, total_of);
  std::vector<Placement> kept;
  for (const Placement& placement : placements) {
    const auto same =
        std::ranges::find_if(kept, [&](const Placement& each) { return coincide(signals_, each, placement); });
    if (same == kept.end()) {
      kept.push_back(placement);
      continue;
    }
    merge_bounds(*same, placement);
  }
  return kept;
}

void Placer::add_slow_ios(Placement& placement) const {
  const double above_rest = overview_.mean(placement.position.span(signals_)) - overview_.floor();
  const SlowIoResponse response = test_slow_ios(signals_, placement.position, above_rest);
  if (response.verdict == SlowIoResponse::kUnfollowed)
    placement.score[Term::kFollowsSlowIos] = price::kSlowIosUnfollowed;
  if (response.verdict != SlowIoResponse::kFollowed || response.episodes < kFewestEpisodesAlone) return;
  placement.follows_pattern = true;
  placement.score[Term::kFollowsSlowIos] = -price::kSlowIosFollowed;
}

Placement Placer::from_match(PatternMatch match) const {
  if (auto earlier = match_before_lag(signals_, *match.fit)) match = *earlier;
  const Position matched = position_of(signals_, *match.fit);
  const bool is_sharp = rules_out_lag(signals_, *match.fit) && load_.short_io() > 0;
  Placement placement = with_ends(matched, is_sharp ? 2 * matched.u95() : end_finder_.tolerance());
  Position& position = placement.position;
  const RunEnds& ends = placement.ends;
  if (!is_sharp) {
    // Power that follows the log only roughly may be late, by as much as its start says or a cache can be.
    const double by_start = ends.start ? std::abs(ends.start->time - position.start) : 0;
    position.start_u95 = position.end_u95 = matched.u95() + std::max(by_start, most_lag(load_));
  }
  if (ends.count() == 2 && end_finder_.position_of(ends).u95() < matched.u95() / 2) {
    position = end_finder_.position_of(ends);
  }
  // A strictly periodic load fits as well one period away, so only an end can say where it lies.
  if (ends.count() == 0 && is_periodic(signals_, match.fit->model)) return placement;
  placement.follows_pattern = placement.is_matched = true;
  placement.score[Term::kShowsInPower] = 0;
  placement.score[Term::kFollowsPattern] = pattern_cost(match.strength, matched.u95() / signals_.sample);
  return placement;
}

Placement Placer::with_pattern(Placement placement) const {
  const PatternMatch match = match_pattern(signals_, candidate_near(signals_, placement));
  if (match.places()) {
    if (const Placement matched = from_match(match); matched.is_matched) return matched;
  }
  if (match.beyond_chance) {
    placement.follows_pattern = true;
    placement.score[Term::kFollowsSlowIos] = 0;
    placement.score[Term::kFollowsPattern] = pattern_cost(match.strength, match.fit->u95 / signals_.sample);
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
  const auto recorded = [&](double start) { return signals_.overlap({start}).length(); };
  if (recorded(step.time - *change) < recorded(by_one_end.position.start) + side) return std::nullopt;
  Placement placement = at({step.time - *change, 0, u95, u95, kMostDrift}, {});
  add_slow_ios(placement);
  placement.follows_pattern = true;
  placement.score[Term::kShowsInPower] = by_one_end.score.terms.front();
  return placement;
}

std::optional<Placement> Placer::matched_at_start(const Placement& best) const {
  if (!best.follows_pattern || !best.ends.start || load_.short_io() == 0) return std::nullopt;
  const double start = best.ends.start->time;
  const double reach = load_.short_io() + 2 * signals_.sample + 2 * kUsualCrystalDrift * load_.run_length();
  if (best.is_matched && std::abs(start - best.position.start) <= reach) return std::nullopt;
  const PatternMatch match = match_pattern(signals_, {.model = {start}, .reach = reach, .bin = reach / 4});
  return match.places() ? std::optional(from_match(match)) : std::nullopt;
}

void Placer::search_pattern(Span starts, std::vector<Placement>& placements) const {
  const std::vector<double> widths = coarse_bins(signals_);
  for (const double bin : widths) {
    double tightest = std::numeric_limits<double>::infinity();
    for (const Candidate& candidate : search_everywhere(signals_, bin)) {
      const Model& line = candidate.model;
      if (!may_start_in(starts, line.offset, candidate.reach + kMostDrift * load_.run_length())) continue;
      const auto known = std::ranges::find_if(placements, [&](const Placement& each) {
        return each.is_matched && each.position.u95() < signals_.sample &&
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
        Placement placement = with_ends(position, position.u95());
        add_slow_ios(placement);
        placement.score[Term::kShowsInPower] = 0;
        if (placement.follows_pattern) placements.push_back(placement);
      }
    }
    // In the widest bins a resonator's drift may pass for none.
    if (tightest < signals_.sample || (tightest < bin / 8 && bin < widths.front())) return;
  }
}

std::vector<Placement> Placer::consider(Span starts, const std::optional<Position>& hint) const {
  std::vector<Placement> placements = by_steps(starts);
  if (!load_.has_detail()) return placements;

  // What the pattern adds is dear to find out, so it is sought only where it could make a placement open.
  const auto is_in_reach = [](const Placement& each) { return total_of(each) <= price::kNoSync + price::kMargin; };
  const auto in_reach =
      std::span(placements).first(static_cast<std::size_t>(std::ranges::count_if(placements, is_in_reach)));
  const bool is_lone = !in_reach.empty() && in_reach.front().ends.count() == 1;
  const std::optional<Placement> at_change = is_lone ? at_lasting_change(in_reach.front()) : std::nullopt;
  for (Placement& placement : in_reach) add_slow_ios(placement);
  std::ranges::stable_sort(in_reach, {}, total_of);
  for (Placement& placement : in_reach.first(std::min(in_reach.size(), kMostMatchesFromSteps))) {
    placement = with_pattern(placement);
  }
  if (at_change) placements.push_back(*at_change);
  if (hint) {
    const PatternMatch match = match_pattern_near(signals_, {hint->start, hint->drift}, hint->start_u95 / 2);
    if (match.places()) placements.push_back(from_match(match));
  }
  search_pattern(starts, placements);
  if (!placements.empty()) {
    if (const auto again = matched_at_start(std::ranges::min(placements, {}, total_of))) placements.push_back(*again);
  }
  discount_matches_a_period_off(placements);
  std::erase_if(placements, [&](const Placement& each) {
    return !may_start_in(starts, each.position.start, each.position.start_u95);
  });
  return placements;
}

std::vector<Placement> Placer::open_among(std::vector<Placement> placements) const {
  const auto is_chance = [](const Placement& each) { return !each.stated_by && each.score.misfit() > price::kNoSync; };
  const auto cost_unless_chance = [&](const Placement& each) { return is_chance(each) ? INFINITY : total_of(each); };
  if (std::ranges::all_of(placements, is_chance)) return {};
  const Score best = std::ranges::min(placements, {}, cost_unless_chance).score;
  // Where the clock or the other jobs speak against the best, one that the power alone does not bear out stays open
  // too.
  const double doubted = best.total() + std::max(0.0, best.total() - best.misfit());
  std::erase_if(placements, [&](const Placement& each) { return is_chance(each) && total_of(each) > doubted; });
  placements = distinct(std::move(placements));
  std::erase_if(placements, [&](const Placement& each) { return total_of(each) > best.total() + price::kMargin; });
  return placements;
}

std::string Placer::explain_failure(const std::vector<Placement>& placements) const {
  const auto best = std::ranges::min_element(placements, {}, total_of);
  Term worst = Term::kShowsInPower;
  if (best != placements.end() && best->ends.count() > 0) {
    const auto by_power = std::span(best->score.terms).first(static_cast<std::size_t>(Term::kFollowsPattern));
    worst = static_cast<Term>(std::ranges::max_element(by_power) - by_power.begin());
  }
  std::string cause =
      "the power does not clearly follow the IOs in any one place, and has no step that can be an end of the run";
  if (worst != Term::kShowsInPower) {
    const bool by_start = best->ends.start.has_value();
    const Span run = best->position.span(signals_);
    constexpr std::string_view kBut[] = {"",
                                         "it has no clear step where the run would begin",
                                         "it has no clear step where the run would end",
                                         "it is at rest for part of the run's length",
                                         "it changes within the run, where the log does not",
                                         "",
                                         "it does not follow the log's slow IOs and pauses"};
    cause = fmt::format("the power steps at {:.3f} s as if the run {} there, but {}", by_start ? run.from : run.to,
                        by_start ? "began" : "ended", kBut[static_cast<int>(worst)]);
  }
  return fmt::format(
      "The best placement fails on {}: {}. Check that the recording is of this run and this drive's supply, and that "
      "it begins before the first IO or ends after the last.",
      name(worst), cause);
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
  if (placement.follows_pattern) alignment.rests_on.push_back(Basis::kPattern);
  if (placement.ends.start) alignment.rests_on.push_back(Basis::kStartStep);
  if (placement.ends.end) alignment.rests_on.push_back(Basis::kEndStep);
  if (placement.stated_by) alignment.rests_on.push_back(*placement.stated_by);
  return alignment;
}

}  // namespace flipwatt::sync::signature
