#include "sync/signature/signature_sync.h"

#include <algorithm>
#include <cmath>

#include "sync/signature/job_order.h"
#include "sync/signature/placement.h"
#include "sync/signature/sync_reads.h"

namespace flipwatt::sync {
namespace signature {
namespace {

/// Two files on one clock differ by the time that a logger takes to stamp a reading, and a user reads a plot no better.
constexpr double kLeastHintDoubt = 0.05;

std::vector<Alignment> alignments_of(const Placer& placer, const std::vector<Placement>& placements) {
  std::vector<Alignment> alignments;
  for (const Placement& placement : placements) alignments.push_back(placer.alignment_of(placement));
  return alignments;
}

Position position_of(const Alignment& hint, HostTime start) {
  return {to_seconds(hint.map.to_recording(start)), hint.map.drift, to_seconds(hint.u95_at_start()),
          to_seconds(hint.u95_at_end()), hint.drift_u95};
}

JobGap gap_around(Span run, const JobOrder& order, const Evidence& evidence) {
  run.from -= to_seconds(evidence.ramp.value_or(Duration{}));
  const auto duration_of = [](std::optional<double> time) {
    return time ? std::optional(from_seconds(*time)) : std::nullopt;
  };
  return {duration_of(order.previous_end(run)), duration_of(order.next_start(run))};
}

/// The user's word, or a live instrument's timestamps, leave only the placements near them.
SignatureOutcome place_near(const Placer& placer, const Position& hint) {
  const double doubt = std::max(kLeastHintDoubt, hint.start_u95);
  const std::vector<Placement> near = placer.consider({hint.start - doubt, hint.start + doubt}, hint);
  SignatureOutcome outcome{.open = alignments_of(placer, placer.open_among(near))};
  if (!outcome.open.empty()) return outcome;
  outcome.failure = placer.explain_failure(near);
  std::vector<Placement> elsewhere = placer.open_among(placer.consider(kAnyTime));
  const double limit = placer.stated(hint, Basis::kGivenStart).score.total() - price::kMargin;
  std::erase_if(elsewhere, [&](const Placement& each) { return each.score.total() > limit; });
  outcome.elsewhere = alignments_of(placer, elsewhere);
  return outcome;
}

/// A wall clock and the order of jobs each add a term, and a placement of their own for a run that does not show.
SignatureOutcome place_anywhere(const Placer& placer, const Evidence& evidence, const std::optional<Position>& clock) {
  const Signals& signals = placer.signals();
  const JobOrder order(signals.power, evidence, signals.load.run_length());
  std::vector<Placement> placements = placer.consider(kAnyTime, clock);
  if (clock) {
    for (Placement& each : placements) {
      each.score[Term::kClock] =
          clock_cost(each.position.start - clock->start, each.position.start_u95 + clock->start_u95);
    }
    // A run that is too small to show would hardly coincide with other work that fits its log.
    const bool shows_there = std::ranges::any_of(placements, [&](const Placement& each) {
      return each.score.misfit() <= price::kNoSync &&
             std::abs(each.position.start - clock->start) < signals.load.run_length() / 2;
    });
    const double unseen = price::kUnseenRun + (shows_there ? price::kMargin : 0);
    if (signals.overlap({clock->start}).length() > 0)
      placements.push_back(placer.stated(*clock, Basis::kClock, unseen));
  }
  if (const auto room = order.room_between_jobs()) placements.push_back(placer.stated(*room, Basis::kOtherJobs));
  for (Placement& each : placements) each.score[Term::kJobOrder] = order.cost(each.position);
  std::vector<Placement> open = placer.open_among(placements);
  for (Placement& each : open) {
    if (each.stated_by != Basis::kClock) continue;
    // Nothing in the power confirms the clock, so it is only as good as two computers agree.
    each.position.start_u95 += price::kClockSeconds;
    each.position.end_u95 += price::kClockSeconds;
  }
  if (evidence.io_start && !open.empty()) {
    // The user has said which is the first job, so each of the others is the next that shows.
    const auto start_of = [](const Placement& each) { return each.position.start; };
    const double latest = start_of(std::ranges::min(open, {}, start_of)) + signals.load.run_length() / 2;
    std::erase_if(open, [&](const Placement& each) { return start_of(each) > latest; });
  }
  if (open.empty()) return {.failure = placer.explain_failure(placements)};
  return {.open = alignments_of(placer, open), .gap = gap_around(open.front().position.span(signals), order, evidence)};
}

}  // namespace
}  // namespace signature

SignatureOutcome align_by_signature(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence,
                                    const std::optional<Alignment>& hint) {
  if (power.duration() <= Duration{}) return {.failure = "The recording has no samples."};
  if (auto by_reads = signature::align_by_sync_reads(power, activity, evidence, hint)) return {.open = {*by_reads}};
  if (activity.log.empty() && activity.steps.empty()) {
    return {.failure =
                evidence.sync_reads.empty()
                    ? "There are neither logged IOs nor sync reads to look for in the power. Use --sync timestamp."
                    : "The power does not clearly follow the sync reads. Check that the instrument is on this drive's "
                      "supply."};
  }
  const signature::Placer placer(power, activity, evidence);
  const auto stated = hint ? std::optional(signature::position_of(*hint, activity.start)) : std::nullopt;
  if (stated && !evidence.shared_clock) return signature::place_near(placer, *stated);
  return signature::place_anywhere(placer, evidence, stated);
}

JobGap gap_among_jobs(const power::PowerTrace& power, const Evidence& evidence, Window run) {
  const signature::JobOrder order(power, evidence, to_seconds(run.length()));
  return signature::gap_around({to_seconds(run.from), to_seconds(run.to)}, order, evidence);
}

}  // namespace flipwatt::sync
