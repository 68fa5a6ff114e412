#include "sync/signature/signature_sync.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/values.h"
#include "sync/drift.h"
#include "sync/signature/coarse_search.h"
#include "sync/signature/line_search.h"
#include "sync/signature/onset.h"
#include "sync/signature/proof.h"

namespace flipwatt::sync {
namespace signature {
namespace {

/// The more places a search tries, the higher chance gets. Both leave it below about one in ten thousand.
constexpr double kStrengthNearHint = 5, kStrengthAnywhere = 6.5;
constexpr double kLeastHintReach = 0.02;
constexpr double kMostReachBins = 64;
constexpr int kMostStalls = 2;
/// A bound wider than this share of the matched stretch is no lock.
constexpr double kWidestBound = 0.005;
/// The same where the pattern is beyond doubt, and only the run's start disagrees with it.
constexpr double kWidestDisagreement = 0.05;
/// Edges that agree to this share of an IO do not do so by chance.
constexpr double kSharpShare = 0.05;
constexpr double kCrystalDrift = 120e-6;
/// How much better than any other the best place must fit.
constexpr double kClearLead = 1.3;

/// What became of a candidate.
struct Match {
  std::optional<Fit> fit;  ///< From the level that gave the tightest bound.
  double strength = 0;     ///< Of the pattern, at the best level.
  double support = 0;      ///< The same, summed over the levels: a near miss fades at the fine ones.
  int stalls = 0;          ///< Levels that brought no better fit.
  bool repeats = false;    ///< Shifts by a period could not be told apart.
  Level strongest_level;
  Model strongest_model;
};

/// Searches one level and narrows the candidate. False when narrower bins would add nothing.
bool examine(const Scene& scene, const Level& level, Candidate& candidate, Match& match) {
  const LineSearch search = search_lines(scene, level, candidate.model, candidate.reach);
  candidate.repeats = search.several || (candidate.repeats && !search.resolved);
  if (search.resolved) {
    const Fit fit = fit_model(scene, level, search.model);
    const double strength = pattern_strength(scene, level, fit.model);
    if (strength > match.strength)
      std::tie(match.strength, match.strongest_level, match.strongest_model) = std::tie(strength, level, fit.model);
    match.support += std::max(0.0, strength);
    if (!match.fit || fit.u95 <= 1.3 * match.fit->u95) {
      match.fit = fit;
    } else if (++match.stalls > kMostStalls) {
      return false;
    }
    candidate.model = fit.model;
    candidate.reach = std::max(search.reach, 1.5 * level.bin);
  } else if (search.several) {
    // Any of the periods shows the low-pass, and without it the ends would point to the wrong one.
    candidate.model = fit_model(scene, level, search.model).model;
    candidate.reach = std::min(search.reach + level.bin, 2 * candidate.reach);
  } else if (match.strength >= kStrengthNearHint - 1) {
    // Either noise has taken over, or a host that stalls has passed for a low-pass. Narrower bins, most of whose
    // patches hold no stall, tell which.
    if (++match.stalls > kMostStalls) return false;
    Model& model = candidate.model;
    candidate.reach += model.low_pass;
    model.offset += std::exchange(model.low_pass, 0);
    model.watts = {level.swing / 2};
  } else if (search.reach < candidate.reach) {
    candidate.model = search.model;
    candidate.reach = search.reach;
  }
  return true;
}

/// Follows a candidate through ever narrower bins, each level searching what the one before left open.
Match descend(const Scene& scene, Candidate candidate, bool is_aligned) {
  Match match;
  for (bool has_watts = false;;) {
    const Level level = cut_patches(scene, candidate);
    if (level.swing > 0) {
      if (!std::exchange(has_watts, true)) {
        candidate.model.watts[kBusy] = level.swing / 2;
        if (is_aligned) candidate.model = fit_watts(scene, level, fit_watts(scene, level, candidate.model));
      }
      if (!examine(scene, level, candidate, match)) break;
    }
    // Narrower bins than this would show nothing new, or make too many lines to try.
    const double narrowest =
        std::max({candidate.model.low_pass / (candidate.repeats ? 16 : 6), match.fit ? match.fit->scatter : 0,
                  scene.log_resolution / 4, candidate.reach / kMostReachBins});
    const double next = scene.whole_samples(std::max(level.bin / (candidate.reach > 3 * level.bin ? 2 : 4), narrowest));
    if (next > 0.8 * level.bin) break;
    candidate.bin = next;
  }
  match.repeats = candidate.repeats;
  if (match.fit && match.repeats) match.fit->u95 = std::max(match.fit->u95, candidate.reach);
  return match;
}

bool is_narrow(const Scene& scene, const Fit& fit) {
  return fit.u95 <= std::max(2 * scene.sample + scene.log_resolution, kWidestBound * scene.overlap(fit.model).length());
}

bool is_proven(const Scene& scene, const Match& match, double least_strength) {
  if (!match.fit || !is_narrow(scene, *match.fit) || std::abs(match.fit->model.drift) > kMostDrift) return false;
  return (match.strength >= least_strength && !match.repeats) || ends_show(scene, *match.fit);
}

bool is_strong(const Match& match) { return match.strength >= kStrengthAnywhere && !match.repeats; }

struct Finding {
  std::optional<Fit> fit;
  bool ambiguous = false;
  bool is_strong = false;   ///< The pattern itself is matched, and not only the run's ends.
  double disagreement = 0;  ///< Between the pattern and the rise of power, where the bound had to take it in.
};

Finding look_near(const Scene& scene, const Alignment& hint, HostTime start) {
  const double reach = std::max({kLeastHintReach, 4 * to_seconds(hint.u95), 8 * scene.sample});
  const Model model{to_seconds(hint.map.to_recording(start)), hint.map.drift};
  const Match match = descend(scene, {model, reach, scene.whole_samples(reach / 12)}, false);
  return {is_proven(scene, match, kStrengthNearHint) ? match.fit : std::nullopt, match.repeats, is_strong(match)};
}

Match match_from(const Scene& scene, const Onset& onset, const Fit& fit) {
  const double reach =
      onset.doubt + scene.profile.short_io() / 4 + 2 * fit.drift_u95 * scene.overlap(fit.model).length();
  return descend(scene, {{onset.time, fit.model.drift}, reach, scene.whole_samples(reach / 4)}, true);
}

std::optional<Match> earlier_match(const Scene& scene, const Fit& fit) {
  const auto pulse = find_earlier_pulse(scene, fit);
  if (!pulse) return std::nullopt;
  const Match match = match_from(scene, *pulse, fit);
  const bool shows = is_strong(match) && is_proven(scene, match, kStrengthAnywhere) && agrees(*match.fit, *pulse);
  return shows ? std::optional(match) : std::nullopt;
}

/// Among the many places of a whole recording, a nearly periodic load finds one where it keeps step for a while. There
/// its edges agree only roughly and hardly better than at other wrong places, and no run begins.
bool is_beyond_chance(const Scene& scene, const Match& match) {
  const Fit& fit = *match.fit;
  if (fit.u95 + fit.scatter <= kSharpShare * scene.profile.short_io() || ends_show(scene, fit)) return true;
  if (match.strength >= kStrengthAnywhere * chance_strength(scene, match.strongest_level, match.strongest_model))
    return true;
  const auto onset = find_onset(scene, fit.model, fit.u95);
  return (onset && agrees(fit, *onset)) || (scene.profile.logged_run() && earlier_match(scene, fit));
}

/// The one that fits clearly best. Rivals within an IO or two of each other may be that IO's own deferred work.
std::optional<Match> choose_among(const Scene& scene, std::vector<Match> proven) {
  const Match best = std::ranges::max(proven, {}, &Match::support);
  const double middle = best.fit->centre;
  std::erase_if(proven, [&](const Match& other) {
    const double apart = std::abs(other.fit->model.to_recording(middle) - best.fit->model.to_recording(middle));
    return apart <= 2 * (best.fit->u95 + other.fit->u95) || other.support * kClearLead < best.support;
  });
  if (proven.empty()) return best;
  proven.push_back(best);
  const auto [first, last] = std::ranges::minmax(proven, {}, [](const Match& each) { return each.fit->model.offset; });
  const bool are_close = last.fit->model.offset - first.fit->model.offset <= 2 * scene.profile.longest_cycle();
  return are_close && scene.profile.logged_run() ? earlier_match(scene, *last.fit) : std::nullopt;
}

Finding look_everywhere(const Scene& scene) {
  Finding finding;
  for (const double bin : coarse_bins(scene)) {
    std::vector<Match> proven;
    for (const Candidate& candidate : search_everywhere(scene, bin)) {
      const Match match = descend(scene, candidate, true);
      finding.ambiguous = finding.ambiguous || match.repeats;
      if (is_proven(scene, match, kStrengthAnywhere) && is_beyond_chance(scene, match)) proven.push_back(match);
    }
    if (proven.empty()) continue;
    const std::optional<Match> chosen = choose_among(scene, proven);
    if (!chosen) return {.ambiguous = true};
    const Match& best = *chosen;
    if (!finding.fit || best.fit->u95 < finding.fit->u95) finding.fit = best.fit;
    finding.is_strong = finding.is_strong || is_strong(best);
    if (finding.fit->u95 < bin / 8 || finding.fit->u95 < scene.sample) break;
  }
  return finding;
}

/// A fit that puts the first IO where power does not rise gives way to one that does, or is doubted.
Finding check_against_onset(const Scene& scene, Finding finding) {
  Fit& fit = *finding.fit;
  if (const auto earlier = earlier_match(scene, fit)) return {.fit = earlier->fit, .is_strong = true};
  const auto onset = find_onset(scene, fit.model, fit.u95);
  if (!onset) {
    // Slow IOs that draw less than idle power are the mark of a fit that is off by their length.
    const auto& watts = fit.model.watts;
    return watts[kSlow] < -1.2 * std::abs(watts[kBusy] + watts[kWrite]) ? Finding{} : finding;
  }
  if (agrees(fit, *onset)) return finding;

  const Match match = match_from(scene, *onset, fit);
  if (is_proven(scene, match, kStrengthNearHint) && agrees(*match.fit, *onset) && match.fit->u95 < 2 * fit.u95)
    return {.fit = match.fit, .is_strong = is_strong(match)};
  // The first IO may be slow to draw power, but only other IO can draw it earlier.
  const bool rises_early = onset->time + onset->doubt + scene.profile.short_io() < fit.model.offset;
  const double miss = std::abs(fit.model.offset - onset->time);
  fit.u95 += miss + onset->doubt;
  if (!rises_early && is_narrow(scene, fit)) return finding;
  finding.disagreement = miss;
  return finding.is_strong && fit.u95 <= kWidestDisagreement * scene.overlap(fit.model).length() ? finding : Finding{};
}

/// With only the run's ends to go by, work that outlasts the last IO passes for drift.
void doubt_large_drift(const Scene& scene, Fit& fit) {
  const double excess = std::abs(fit.model.drift) - kCrystalDrift;
  if (excess <= 0) return;
  fit.drift_u95 = std::max(fit.drift_u95, excess + kCrystalDrift);
  fit.u95 = std::max(fit.u95, fit.drift_u95 * scene.overlap(fit.model).length());
}

Warnings disagreement_warnings(const Finding& finding) {
  if (finding.disagreement == 0) return {};
  return {{"sync_disagrees",
           fmt::format("The IOs' pattern puts the first of them {} from where power rises, so the sync's bound was "
                       "widened to match. Look for IO that the log lacks, and for a drive that had to wake up.",
                       format_duration(Seconds(finding.disagreement)))}};
}

Alignment alignment_of(const Scene& scene, Fit fit, const Activity& activity) {
  const double length = to_seconds(activity.running.to - activity.start);
  // An instrument may smooth over part of a sample without delay, which passes for a short low-pass.
  const double low_pass = fit.model.low_pass, smoothing = std::min(low_pass, 0.45 * scene.sample);
  fit.u95 = std::hypot(fit.u95, low_pass - std::sqrt(low_pass * low_pass - smoothing * smoothing));
  // How the host's latency and jitter are split between an IO's two ends is unknown.
  fit.u95 = std::hypot(fit.u95 + fit.scatter, fit.model.shrink, scene.log_resolution);
  if (activity.log.empty()) fit.u95 = std::hypot(fit.u95, kUnseenWander * length);
  // A reading that is held does not say when in its interval it was true.
  if (scene.power.recording().info().delivery == daq::Delivery::kPolled) fit.u95 += scene.sample / 2;
  return {.method = Method::kSignature,
          .map = {activity.start, from_seconds(fit.model.offset), fit.model.drift},
          .u95 = from_seconds(fit.u95_within({0, length})),
          .drift_u95 = fit.drift_u95,
          .low_pass = from_seconds(low_pass)};
}

Attempt match_load(const PowerTrace& power, const Activity& activity, const Evidence& evidence,
                   const std::optional<Alignment>& hint, bool may_be_anywhere) {
  const LoadProfile profile(activity, evidence);
  if (profile.empty()) {
    return {.failure = "There are neither logged IOs nor sync reads to look for in the power. Use --sync timestamp."};
  }
  const Scene scene(power, profile, to_seconds(evidence.log_resolution));
  Finding finding;
  if (hint) finding = look_near(scene, *hint, activity.start);
  if (!finding.fit && may_be_anywhere) finding = look_everywhere(scene);
  if (finding.fit && profile.logged_run()) finding = check_against_onset(scene, finding);
  if (finding.fit && !finding.is_strong && evidence.sync_reads.empty()) doubt_large_drift(scene, *finding.fit);
  if (finding.fit) {
    return {.alignment = alignment_of(scene, *finding.fit, activity), .warnings = disagreement_warnings(finding)};
  }
  if (finding.ambiguous) {
    return {.failure =
                "The IOs fit the power equally well in several places. Record from before the first IO until "
                "after the last, and only this run."};
  }
  return {.failure =
              "The power does not clearly follow the IOs. Check that the recording is of this run and this "
              "drive's supply, and that it begins before the first IO and ends after the last."};
}

}  // namespace
}  // namespace signature

Attempt align_by_signature(const PowerTrace& power, const Activity& activity, const Evidence& evidence,
                           const std::optional<Alignment>& hint) {
  if (evidence.sync_reads.empty() || activity.log.empty())
    return signature::match_load(power, activity, evidence, hint, true);

  // The codes come first: a read draws its power while the host waits for it, and a cached write may not.
  Activity unlogged = activity;
  unlogged.log = {};
  Attempt by_codes = signature::match_load(power, unlogged, evidence, hint, !hint);
  if (by_codes.alignment && by_codes.alignment->u95 <= power.resolution()) return by_codes;
  Attempt by_both = signature::match_load(power, activity, evidence, by_codes.alignment ? by_codes.alignment : hint,
                                          !by_codes.alignment);
  if (!by_codes.alignment) return by_both;
  const bool refines = by_both.alignment && by_both.alignment->u95 < by_codes.alignment->u95 / 2 &&
                       distance(*by_both.alignment, *by_codes.alignment, {activity.start, activity.running.to}) <=
                           by_codes.alignment->u95;
  return refines ? by_both : by_codes;
}

}  // namespace flipwatt::sync
