#include "sync/signature/sync_reads.h"

#include <algorithm>

#include "sync/attempt.h"
#include "sync/signature/coarse_search.h"
#include "sync/signature/pattern_match.h"

namespace flipwatt::sync::signature {
namespace {

/// A read that only wakes the drive is no code.
constexpr std::size_t kFewestSyncReads = 8;

PatternMatch match_anywhere(const Signals& signals) {
  PatternMatch best;
  for (const double bin : coarse_bins(signals)) {
    for (const Candidate& candidate : search_everywhere(signals, bin)) {
      const PatternMatch match = match_pattern(signals, candidate);
      if (match.places() && match.strength > best.strength) best = match;
    }
    if (best.places()) break;
  }
  return best;
}

std::optional<Alignment> match_load(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence,
                                    const std::optional<Alignment>& hint, bool may_be_anywhere) {
  const LoadProfile load(activity, evidence.sync_reads);
  const Signals signals(power, load, to_seconds(evidence.log_resolution));
  PatternMatch match;
  if (hint) {
    const Model line{to_seconds(hint->map.to_recording(activity.start)), hint->map.drift};
    match = match_pattern_near(signals, line, to_seconds(hint->u95));
  }
  if (!match.places() && may_be_anywhere) match = match_anywhere(signals);
  if (!match.places()) return std::nullopt;
  const Model& model = match.fit->model;
  Alignment alignment{.method = Method::kSignature,
                      .map = {activity.start, from_seconds(model.offset), model.drift},
                      .u95 = from_seconds(bound_of(signals, *match.fit)),
                      .drift_u95 = match.fit->drift_u95,
                      .low_pass = from_seconds(model.low_pass),
                      .rests_on = {Basis::kSyncReads}};
  if (load.logged_run()) alignment.rests_on.push_back(Basis::kPattern);
  return alignment;
}

}  // namespace

std::optional<Alignment> align_by_sync_reads(const power::PowerTrace& power, const Activity& activity,
                                             const Evidence& evidence, const std::optional<Alignment>& hint) {
  if (evidence.sync_reads.size() < kFewestSyncReads) return std::nullopt;
  const Activity unlogged{.start = activity.start, .running = activity.running};
  auto by_reads = match_load(power, unlogged, evidence, hint, true);
  if (!by_reads || activity.log.empty() || by_reads->u95 <= power.resolution()) return by_reads;
  auto by_both = match_load(power, activity, evidence, by_reads, false);
  const bool refines = by_both && by_both->u95 < by_reads->u95 / 2 &&
                       distance(*by_both, *by_reads, {activity.start, activity.running.to}) <= by_reads->u95;
  return refines ? by_both : by_reads;
}

}  // namespace flipwatt::sync::signature
