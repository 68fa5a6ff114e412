#include "sync/align.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/values.h"
#include "sync/marker/marker_sync.h"
#include "sync/signature/signature_sync.h"
#include "sync/timestamps.h"

namespace flipwatt::sync {
namespace {

/// Twice the two bounds, so that honest methods hardly ever differ by as much.
bool agree(const Alignment& a, const Alignment& b, HostInterval run) {
  return distance(a, b, run) <= 2 * (a.u95 + b.u95);
}

/// Takes the tightest method, unless the two others agree against it. Alone against another, it widens its bound.
void choose(std::vector<Alignment> locked, HostInterval run, AlignmentOutcome& outcome) {
  std::ranges::stable_sort(locked, {}, &Alignment::u95);
  const auto is_backed = [&](const Alignment& one) {
    return std::ranges::count_if(locked, [&](const Alignment& other) { return agree(one, other, run); }) > 1;
  };
  auto best = std::ranges::find_if(locked, is_backed);
  const bool backed = best != locked.end();
  if (!backed) best = locked.begin();
  Alignment chosen = *best;
  locked.erase(best);

  Duration bound = chosen.u95;
  for (const Alignment& other : locked) {
    if (agree(chosen, other, run)) continue;
    const Duration apart = distance(chosen, other, run);
    if (!backed) bound = std::max(bound, apart);
    outcome.warnings.push_back(
        {"sync_disagrees",
         fmt::format("Sync by {} and by {} differ by {}, more than their bounds allow. The first was used, {}. Look "
                     "for lost samples, and for other IO on the drive.",
                     name(chosen.method), name(other.method), format_duration(apart),
                     backed ? "since the third method confirms it" : "with its bound widened to match")});
  }
  chosen.u95 = bound;
  outcome.alignment = chosen;
  outcome.open = {chosen};
  outcome.cross_checks = std::move(locked);
}

}  // namespace

AlignmentOutcome align(const PowerTrace& power, const Activity& activity, const Evidence& evidence, Method method) {
  const HostInterval run{activity.start, activity.running.to};
  const std::optional<Alignment> timestamps = align_by_timestamps(power.recording());
  const bool automatic = method == Method::kAuto;

  std::vector<Attempt> attempts;
  if (automatic || method == Method::kSignature) {
    attempts.push_back(align_by_signature(power, activity, evidence, timestamps));
  }
  if (method == Method::kMarker || (automatic && !evidence.toggles.empty())) {
    attempts.push_back(align_by_marker(power.recording(), evidence, run));
  }
  if (method == Method::kTimestamp || (automatic && timestamps)) {
    attempts.push_back({timestamps, "The recording has no arrival times. Use --sync signature."});
  }

  AlignmentOutcome outcome;
  std::vector<Alignment> locked;
  std::string failures;
  for (const Attempt& attempt : attempts) {
    append(outcome.warnings, attempt.warnings);
    if (attempt.alignment) locked.push_back(*attempt.alignment);
    failures += " " + attempt.failure;
  }
  // Each frame of a live scope was placed by its own arrival, so no line through them all is surer than that.
  if (timestamps && power.recording().info().delivery == daq::Delivery::kFrames) {
    for (Alignment& alignment : locked) alignment.u95 = std::max(alignment.u95, timestamps->u95);
  }
  if (locked.empty()) {
    outcome.warnings.push_back(
        {"no_sync", "The IOs could not be placed in the recording, so their energy is withheld." + failures});
  } else {
    choose(std::move(locked), run, outcome);
  }
  return outcome;
}

}  // namespace flipwatt::sync
