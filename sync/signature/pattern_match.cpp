#include "sync/signature/pattern_match.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "sync/signature/line_search.h"
#include "sync/signature/pattern_strength.h"

namespace flipwatt::sync::signature {
namespace {

constexpr double kLeastHintReach = 0.02;
constexpr double kMostReachBins = 64;
constexpr int kMostFruitlessPasses = 2;
/// A bound wider than this share of the matched stretch is no match.
constexpr double kWidestBound = 0.005;
/// Edges that agree to this share of an IO do not do so by chance.
constexpr double kSharpShare = 0.05;

struct Descent {
  Candidate candidate;
  PatternMatch match;
  int fruitless_passes = 0;
  Pass strongest_pass;
  Model strongest_model;
};

/// Searches one pass and narrows the candidate. False when narrower bins would add nothing.
bool examine(const Signals& signals, const Pass& pass, Descent& descent) {
  Candidate& candidate = descent.candidate;
  PatternMatch& match = descent.match;
  const LineSearch search = search_lines(signals, pass, candidate);
  candidate.repeats = search.several || (candidate.repeats && !search.resolved);
  if (search.resolved) {
    const Fit fit = fit_model(signals, pass, search.model);
    if (const double strength = pattern_strength(signals, pass, fit.model); strength > match.strength) {
      match.strength = strength;
      descent.strongest_pass = pass;
      descent.strongest_model = fit.model;
    }
    if (!match.fit || fit.u95 <= 1.3 * match.fit->u95) {
      match.fit = fit;
    } else if (++descent.fruitless_passes > kMostFruitlessPasses) {
      return false;
    }
    candidate.model = fit.model;
    candidate.reach = std::max(search.reach, 1.5 * pass.bin);
  } else if (search.several) {
    // Any of the periods shows the low-pass, and without it the ends would point to the wrong one.
    const Fit fit = fit_model(signals, pass, search.model);
    candidate.model = fit.model;
    candidate.reach = std::min(search.reach + pass.bin, 2 * candidate.reach);
  } else if (match.strength >= kStrengthNearHint - 1) {
    // Either noise has taken over, or a host that stalls has passed for a low-pass. Narrower bins, most of whose
    // patches hold no stall, tell which.
    if (++descent.fruitless_passes > kMostFruitlessPasses) return false;
    Model& model = candidate.model;
    candidate.reach += model.low_pass;
    model.offset += std::exchange(model.low_pass, 0);
    model.watts = {pass.swing / 2};
  } else if (search.reach < candidate.reach) {
    candidate.model = search.model;
    candidate.reach = search.reach;
  }
  return true;
}

/// Each pass searches what the one before left open.
Descent descend(const Signals& signals, const Candidate& start, bool is_aligned) {
  Descent descent{start};
  Candidate& candidate = descent.candidate;
  PatternMatch& match = descent.match;
  candidate.bin = signals.whole_samples(std::max(candidate.bin, signals.load.averaged_over()));
  for (bool has_watts = false;;) {
    const Pass pass = cut_patches(signals, candidate);
    if (pass.swing > 0) {
      if (!std::exchange(has_watts, true)) {
        candidate.model.watts[kBusy] = pass.swing / 2;
        if (is_aligned) candidate.model = fit_watts(signals, pass, fit_watts(signals, pass, candidate.model));
      }
      if (!examine(signals, pass, descent)) break;
    }
    // Narrower bins than this would show nothing new, or make too many lines to try.
    const double narrowest =
        std::max({candidate.model.low_pass / (candidate.repeats ? 16 : 6), match.fit ? match.fit->scatter : 0,
                  signals.log_resolution / 4, signals.load.averaged_over(), candidate.reach / kMostReachBins});
    const double next = signals.whole_samples(std::max(pass.bin / (candidate.reach > 3 * pass.bin ? 2 : 4), narrowest));
    if (next > 0.8 * pass.bin) break;
    candidate.bin = next;
  }
  match.repeats = candidate.repeats;
  if (match.fit && match.repeats) match.fit->u95 = std::max(match.fit->u95, candidate.reach);
  return descent;
}

bool is_plausible(const Signals& signals, const std::optional<Fit>& fit) {
  if (!fit || std::abs(fit->model.drift) > 1.2 * kMostDrift) return false;
  const double resolution = 2 * signals.sample + signals.log_resolution + signals.load.averaged_over();
  return fit->u95 <= std::max(resolution, kWidestBound * signals.overlap(fit->model).length());
}

/// Among the many places of a whole recording, a nearly periodic load finds one where it keeps step for a while. There
/// its edges agree only roughly, and hardly better than at other wrong places.
bool is_beyond_periodic_chance(const Signals& signals, const Descent& descent) {
  const PatternMatch& match = descent.match;
  return match.fit->u95 + match.fit->scatter <= kSharpShare * signals.load.short_io() ||
         match.strength >=
             kStrengthAnywhere * chance_strength(signals, descent.strongest_pass, descent.strongest_model);
}

}  // namespace

PatternMatch match_pattern(const Signals& signals, const Candidate& candidate) {
  const Descent descent = descend(signals, candidate, true);
  PatternMatch match = descent.match;
  match.beyond_chance = match.strength >= kStrengthAnywhere && is_plausible(signals, match.fit) &&
                        is_beyond_periodic_chance(signals, descent);
  return match;
}

PatternMatch match_pattern_near(const Signals& signals, const Model& line, double u95) {
  const double reach = std::max({kLeastHintReach, 4 * u95, 8 * signals.sample});
  const Candidate candidate{.model = line, .reach = reach, .bin = reach / 12, .expected_drift = line.drift};
  PatternMatch match = descend(signals, candidate, false).match;
  match.beyond_chance = match.strength >= kStrengthNearHint && is_plausible(signals, match.fit);
  return match;
}

double bound_of(const Signals& signals, Fit fit) {
  const double length = signals.load.run_length();
  // An instrument may smooth over part of a sample without delay, which passes for a short low-pass.
  const double low_pass = fit.model.low_pass, smoothing = std::min(low_pass, 0.45 * signals.sample);
  fit.u95 = std::hypot(fit.u95, low_pass - std::sqrt(low_pass * low_pass - smoothing * smoothing));
  // How the host's latency and jitter are split between an IO's two ends is unknown.
  fit.u95 = std::hypot(fit.u95 + fit.scatter, fit.model.shrink, signals.log_resolution);
  fit.u95 = std::hypot(fit.u95, fit.by_misfit, signals.load.averaged_over() / 2);
  if (!signals.load.logged_run()) fit.u95 = std::hypot(fit.u95, kUnseenWander * length);
  // A reading that is held does not say when in its interval it was true.
  if (signals.power.recording().info().delivery == Delivery::kPolled) fit.u95 += signals.sample / 2;
  return fit.u95_within({0, length});
}

}  // namespace flipwatt::sync::signature
