#include "sync/signature/score.h"

#include <algorithm>
#include <cmath>

#include "sync/signature/pattern_match.h"

namespace flipwatt::sync::signature {
namespace {

double square(double value) { return value * value; }
double unit_clamp(double share) { return std::clamp(share, 0.0, 1.0); }

/// How much of the price of an end without a step is left with this one: none for a step that is clear and large.
double unexplained_share(double significance, double share_of_run) {
  return 1 - std::min(unit_clamp(square(significance / price::kClearStep)),
                      unit_clamp(share_of_run / price::kFullStepShare));
}

/// Next to other work a small step counts in full too, if few others are like it.
double or_rarity(double share, const PowerStep& step) {
  return std::max(share, price::kFullStepShare * price::kFewRivals / step.rivals);
}

/// The log-likelihood ratio of a regression on n observations is n/2 · ln(1 − R²).
double shape_cost(LoadShape::Agreement agreement) {
  const double observations = std::clamp(agreement.edges - price::kEdgesByChance, 0.0, price::kMostEdges);
  return observations / 2 * std::log(std::max(1 - agreement.explained, price::kLeastUnexplained));
}

}  // namespace

Scorer::Scorer(const Signals& signals, const Overview& overview, const PowerSteps& steps, const Evidence& evidence)
    : signals_(signals), overview_(overview), steps_(steps), evidence_(evidence), shape_(signals, overview) {}

Scorer::Levels Scorer::levels_of(Span run, const RunEnds& ends) const {
  double rest = overview_.floor(), margin = price::kRestWander * std::abs(rest) + 2 * overview_.floor_noise();
  for (const auto& step : {ends.start, ends.end}) {
    if (!step) continue;
    rest = std::min({rest, step->before, step->after});
    margin = std::min(margin, std::abs(step->height()) / 2);
  }
  const double above_rest = std::fmax(overview_.mean(run) - rest, 1e-12);
  return {rest, above_rest, rest + std::max(margin, price::kBusyShare * above_rest)};
}

double Scorer::chance_cost(const RunEnds& ends, double squared_significance) const {
  if (ends.count() == 0) return price::kNoSync;
  const double of_noise = std::max(0.0, square(price::kSureSteps) - squared_significance) / 2;
  if (ends.count() == 1) return of_noise + std::log((ends.start ? ends.start : ends.end)->rivals);
  const auto [fewer, more] = std::minmax(ends.start->rivals, ends.end->rivals);
  const double length = signals_.load.run_length(), bounds = ends.start->u95 + ends.end->u95;
  const double miss = std::abs(ends.end->time - ends.start->time - length);
  const double chance = more * 2 * (miss + bounds) / std::max(signals_.recorded.length(), length);
  // Most clocks are crystals. A larger miss takes a resonator, a burst or a flush, and few resonators are over 1% off.
  const double drift = std::max(0.0, miss - bounds - 2 * signals_.log_resolution) / length;
  const double of_drift = (std::log1p(drift / kUsualCrystalDrift) + drift / kMostDrift) / 2;
  return of_noise + std::log(fewer) + std::log(std::max(1.0, chance / price::kTimedJob)) + of_drift;
}

double Scorer::rest_inside_cost(double inside, double outside, const Levels& levels) {
  return inside < outside ? price::kWorkBefore * square(unit_clamp(1 - (inside - levels.rest) / levels.above_rest)) : 0;
}

double Scorer::unrecorded_cost(Span run) const {
  const double recorded = std::min(run.to, signals_.recorded.to) - std::max(run.from, signals_.recorded.from);
  return price::kUnrecordedEnd - 3 * std::log(std::max(recorded / run.length(), 1e-9));
}

double Scorer::share_of(const PowerStep& step, Span run, const Levels& levels) const {
  const double height = std::abs(step.height());
  if (std::min(step.before, step.after) < levels.busy_above) return height / levels.above_rest;
  const double side = run.length() / price::kLastingPart;
  const double lasting = overview_.mean({step.time, step.time + side}) - overview_.mean({step.time - side, step.time});
  return std::fmin(height, std::abs(lasting)) / levels.above_rest;
}

double Scorer::start_cost(Span run, const Levels& levels, const std::optional<PowerStep>& step,
                          double significance) const {
  const bool follows_job = !evidence_.jobs_before.empty();
  const bool would_show = evidence_.ramp && 2 * signals_.sample < price::kPauseAfterLayout;
  const double hidden = follows_job ? price::kHiddenByJob : would_show ? price::kDeniedRamp : price::kRamp;
  if (!step) return hidden;
  if (follows_job) {
    return hidden * unexplained_share(significance, or_rarity(share_of(*step, run, levels), *step)) +
           rest_inside_cost(step->after, step->before, levels);
  }
  const double of_step = hidden * unexplained_share(significance, share_of(*step, run, levels));
  const double price_of_work = 2 * step->u95 > price::kPauseAfterLayout ? price::kLayoutBefore : price::kWorkBefore;
  const double work_before = price_of_work * square(unit_clamp((step->before - levels.rest) / levels.above_rest));
  return std::min(hidden, of_step + work_before);
}

double Scorer::end_cost(Span run, const Levels& levels, const RunEnds& ends, double significance) const {
  const bool precedes_job = !evidence_.jobs_after.empty(), writes = signals_.load.has_writes();
  double hidden = precedes_job ? price::kHiddenByJob : price::kWorkAfterReads;
  if (writes && !precedes_job) {
    const auto later =
        steps_.lasting_changes({run.to, signals_.recorded.to}, price::kFullStepShare * levels.above_rest);
    const double rests_at = overview_.next_below(run.to, levels.busy_above);
    const double flush = (later.empty() ? rests_at : std::min(rests_at, later.front().time)) - run.to;
    hidden = std::min(price::kLongestFlush,
                      price::kFlush + 2 * std::log1p(std::max(0.0, flush) / price::kUsualFlushSeconds));
  }
  // A last burst that is brief or missing from the record would hardly show.
  const LoadProfile& load = signals_.load;
  const double last = std::max(3 * signals_.sample, 4 * overview_.grid().step);
  const double last_load =
      load.ios_within({load.run_length() - last, load.run_length()}) / last / (load.ios() / load.run_length());
  if (last_load < price::kFaintLoad && shape_.has_bursts()) hidden = std::min(hidden, price::kFaintEnd);
  if (!ends.end) return hidden;
  // What follows writes at once may draw nearly what they did, or more. Only the start can then vouch for the step.
  const bool any_step_will_do = precedes_job || (writes && ends.start);
  const double size = share_of(*ends.end, run, levels);
  const double share = any_step_will_do ? or_rarity(size, *ends.end) : ends.end->height() < 0 ? size : 0;
  return hidden * unexplained_share(significance, share) + rest_inside_cost(ends.end->before, ends.end->after, levels);
}

double Scorer::change_cost(Span run, const Levels& levels) const {
  const LoadProfile& load = signals_.load;
  const double side = run.length() / price::kLastingPart, least = price::kLastingPowerShare * levels.above_rest;
  double unlogged = 0, logged = 0;
  for (const PowerStep& step : steps_.lasting_changes({run.from + side, run.to - side}, least)) {
    // The edge of a burst moves neither the mean of wider sides, nor their highest power.
    const Span earlier{std::max(run.from, step.time - 3 * side), step.time};
    const Span later{step.time, std::min(run.to, step.time + 3 * side)};
    const double change = overview_.mean(later) - overview_.mean(earlier);
    if (!(std::abs(change) >= least) || std::abs(overview_.highest(later) - overview_.highest(earlier)) < least / 2)
      continue;
    const double time = step.time - run.from;
    const auto [fewer, more] =
        std::minmax({load.ios_within({time - side, time}), load.ios_within({time, time + side})});
    if (fewer < (1 - price::kOtherThroughput) * more && !shape_.has_bursts()) logged = price::kLoggedChange;
    if (fewer < (1 - price::kSameThroughput) * more) continue;
    const bool ends_waking = -change > levels.above_rest && time < price::kLongestSpinUp;
    unlogged = std::max(unlogged, load.has_writes() || ends_waking ? price::kUnloggedChange : price::kChangeOfReads);
  }
  return (load.has_detail() ? unlogged : unlogged / 2) - logged;
}

Score Scorer::score(const Position& position, const RunEnds& ends) const {
  const double ramp = to_seconds(evidence_.ramp.value_or(Duration{}));
  const Span run = position.span(signals_);
  const Levels levels = levels_of(run, ends);
  const double at_start = ends.start ? steps_.significance(*ends.start, run) : 0;
  const double at_end = ends.end ? steps_.significance(*ends.end, run) : 0;
  Score score;
  score[Term::kShowsInPower] = chance_cost(ends, square(at_start) + square(at_end));
  score[Term::kStartsInAStep] = start_cost(run, levels, ends.start, at_start);
  score[Term::kEndsInAStep] = end_cost(run, levels, ends, at_end);
  // An end within its bound of the recording's edge may lie beyond it.
  const bool has_start = run.from - ramp - position.start_u95 > signals_.recorded.from + 2 * overview_.grid().step;
  const bool has_end = run.to + to_seconds(evidence_.unlogged_ends) + position.end_u95 <
                       signals_.recorded.to - 2 * overview_.grid().step;
  if (!has_start && !ends.start) score[Term::kStartsInAStep] = unrecorded_cost(run);
  if (!has_end && !ends.end) score[Term::kEndsInAStep] = unrecorded_cost(run);

  score[Term::kChangesWithLog] = change_cost(run, levels);
  score[Term::kFollowsLoad] = shape_cost(shape_.agreement(position));
  // With nothing recorded beside the run, its lowest level may as well be a stage of its own.
  if (!has_start && !has_end && ends.count() == 0) return score;
  add_rest_cost(position, ends, levels, score);
  return score;
}

void Scorer::add_rest_cost(const Position& position, const RunEnds& ends, const Levels& levels, Score& score) const {
  const LoadProfile& load = signals_.load;
  const Span run = position.span(signals_);
  const double ramp = to_seconds(evidence_.ramp.value_or(Duration{}));
  const auto ios_in = [&](Span span) {
    // A stated ramp is IO too, at the run's mean rate.
    if (span.to <= run.from) return load.ios() * span.length() / run.length();
    return load.ios_within(
        {(span.from - run.from) / (1 + position.drift), (span.to - run.from) / (1 + position.drift)});
  };
  const double doubt = std::min({position.start_u95, position.end_u95, run.length() / 8});
  const Rests rests =
      overview_.rests({run.from - ramp + doubt, run.to - doubt}, levels.rest, levels.busy_above, ios_in);
  // A slow meter also moves a pause by a reading or two.
  const double share = std::max(price::kIosAtRest, 2 * signals_.sample / run.length());
  const double allowed =
      std::max(share * ios_in(signals_.recorded), load.has_writes() ? price::kWritesAtRest : price::kReadsAtRest);
  const auto rest_cost = [&](double ios) {
    return std::min(price::kLongestRest, price::kRest * square(ios / allowed));
  };
  const double longest = std::max({rests.leading, rests.inner, rests.trailing});
  // A log without any pause has none that a clock could have moved.
  score[Term::kBusyThroughout] =
      rest_cost(std::max(longest, shape_.is_even() ? price::kRestInEvenLoad * rests.inner : 0));
  if (load.has_detail() || longest <= 0) return;

  // Totals allow pauses anywhere between the first IO and the last. The run may also end in one like them.
  const bool ends_in_pause = !ends.end && rests.trailing > allowed && rests.trailing <= 1.2 * rests.inner;
  if (ends_in_pause) score[Term::kEndsInAStep] = std::min(score[Term::kEndsInAStep], price::kEndInPause);
  const bool rises = ends.start && ends.start->height() > 0, falls = ends.end && ends.end->height() < 0;
  const double at_ends = std::max(rises ? 0 : rests.leading, falls || ends_in_pause ? 0 : rests.trailing);
  const double as_pause = price::kPause + price::kPauseOfWholeRun * longest / load.ios();
  score[Term::kBusyThroughout] = std::max(rest_cost(at_ends), std::min(rest_cost(longest), as_pause));
}

double pattern_cost(double strength, double u95_in_samples) {
  const double weaker = std::log(kStrengthAnywhere / std::max(strength, kStrengthAnywhere));
  // However blunt a match is, half of its worth is left.
  const double blunter =
      std::min(price::kPattern / 2, price::kPatternSharpness * std::log(std::max(u95_in_samples, 1.0)));
  return -price::kPattern + price::kPatternStrength * weaker + blunter;
}

double clock_cost(double apart, double bounds) {
  if (std::abs(apart) <= bounds) return -std::min(price::kSameClock, std::log1p(price::kClockSeconds / bounds));
  // Student's t with two degrees of freedom.
  return std::min(price::kWrongClock, 1.5 * std::log1p(square(apart / price::kClockSeconds)));
}

}  // namespace flipwatt::sync::signature
