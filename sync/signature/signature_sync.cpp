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
/// A job that does not show is placed between its neighbours if they leave it no more play than this share of itself.
constexpr double kMostPlayAmongJobs = 0.2;

std::vector<Alignment> alignments_of(const Placer& placer, const std::vector<Placement>& placements) {
  std::vector<Alignment> alignments;
  for (const Placement& placement : placements) alignments.push_back(placer.alignment_of(placement));
  return alignments;
}

SignatureOutcome place(const Placer& placer, Span starts, const std::optional<Position>& hint = {}) {
  const std::vector<Placement> considered = placer.consider(starts, hint);
  const std::vector<Placement> open = placer.open_among(considered);
  return {.open = alignments_of(placer, open), .failure = open.empty() ? placer.explain_failure(considered) : ""};
}

SignatureOutcome place_near(const Placer& placer, const Alignment& hint, HostTime start) {
  const double time = to_seconds(hint.map.to_recording(start)), u95 = to_seconds(hint.u95_at_start());
  const double doubt = std::max(kLeastHintDoubt, u95);
  SignatureOutcome outcome = place(placer, {time - doubt, time + doubt}, Position{time, hint.map.drift, u95, u95});
  if (outcome.open.empty()) outcome.elsewhere = place(placer, kAnyTime).open;
  return outcome;
}

SignatureOutcome place_among_jobs(const Placer& placer, const Activity& activity, const Evidence& evidence) {
  const double length = placer.signals().load.run_length();
  const JobOrder order(placer.signals().power, evidence, length);
  SignatureOutcome outcome;
  for (const Span starts : {order.starts_among_visible(), order.starts_among_any()}) {
    if (starts.length() < 0) continue;
    outcome = place(placer, starts);
    if (outcome.open.empty()) continue;
    if (evidence.io_start) {
      // The user has said which is the first job, so each of the others is the next that shows.
      const auto start_of = [](const Alignment& each) { return each.map.recording; };
      const Duration latest = start_of(std::ranges::min(outcome.open, {}, start_of)) + from_seconds(length / 2);
      std::erase_if(outcome.open, [&](const Alignment& each) { return start_of(each) > latest; });
    }
    return outcome;
  }
  Span starts = order.starts_among_any();
  if (evidence.io_start) starts.to = std::min(starts.to, starts.from + kMostPlayAmongJobs * length);
  if (starts.length() >= 0 && starts.length() <= kMostPlayAmongJobs * length) {
    return {.open = {{.method = Method::kSignature,
                      .map = {activity.start, from_seconds((starts.from + starts.to) / 2)},
                      .u95 = from_seconds(starts.length() / 2),
                      .drift_u95 = kMostDrift,
                      .rests_on = {Basis::kOtherJobs}}}};
  }
  if (outcome.failure.empty()) {
    outcome.failure =
        "The test job_order failed: the power has no room for all the jobs in their order. Check that the recording "
        "is of these jobs, and that it holds them all.";
  }
  return outcome;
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
                    : "The test shows_in_power failed: the power does not clearly follow the sync reads. Check "
                      "that the instrument is on this drive's supply."};
  }
  const signature::Placer placer(power, activity, evidence);
  if (hint) return signature::place_near(placer, *hint, activity.start);
  if (evidence.jobs_before.empty() && evidence.jobs_after.empty()) return signature::place(placer, signature::kAnyTime);
  return signature::place_among_jobs(placer, activity, evidence);
}

JobGap gap_among_jobs(const power::PowerTrace& power, const Evidence& evidence, Window run) {
  const signature::Span span{to_seconds(run.from - evidence.ramp.value_or(Duration{})), to_seconds(run.to)};
  const signature::JobOrder order(power, evidence, to_seconds(run.length()));
  const auto duration_of = [](std::optional<double> time) {
    return time ? std::optional(from_seconds(*time)) : std::nullopt;
  };
  return {duration_of(order.previous_end(span)), duration_of(order.next_start(span))};
}

}  // namespace flipwatt::sync
