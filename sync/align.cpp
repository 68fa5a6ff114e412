#include "sync/align.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/values.h"
#include "core/warnings/sync.h"
#include "sync/drift.h"
#include "sync/marker/marker_sync.h"
#include "sync/signature/signature_sync.h"
#include "sync/timestamps.h"

namespace flipwatt::sync {
namespace {

/// Each open placement costs an analysis of its own.
constexpr std::size_t kMostOpen = 8;
/// How well a start can be read off a plot.
constexpr std::chrono::milliseconds kGivenStartBound{50};
/// Two computers' clocks that are further apart than this are worth a warning.
constexpr std::chrono::seconds kNotableSkew{4};
/// A drive may slow down inside some time before its host does. A pattern that is off by less than this share of the
/// run hardly moves its energy, and is no reason to doubt the user.
constexpr double kNotableShift = 0.01;

/// Twice the two bounds, so that honest methods hardly ever differ by as much.
bool agree(const Alignment& a, const Alignment& b, HostInterval run) {
  const Window first = a.map.to_recording(run), second = b.map.to_recording(run);
  return std::chrono::abs(first.from - second.from) <= 2 * (a.u95_at_start() + b.u95_at_start()) &&
         std::chrono::abs(first.to - second.to) <= 2 * (a.u95_at_end() + b.u95_at_end());
}

bool rests_on(const Alignment& alignment, Basis basis) { return std::ranges::count(alignment.rests_on, basis) > 0; }

void widen(Alignment& alignment, Duration at_start, Duration at_end) {
  alignment.start_u95 = std::max(alignment.u95_at_start(), at_start);
  alignment.end_u95 = std::max(alignment.u95_at_end(), at_end);
  alignment.u95 = std::max({alignment.u95, at_start, at_end});
}

/// The first, with bounds that take in all the others.
Alignment spanning(const std::vector<Alignment>& open, HostInterval run) {
  Alignment all = open.front();
  const Window best = all.map.to_recording(run);
  for (const Alignment& other : std::span(open).subspan(1)) {
    const Window window = other.map.to_recording(run);
    widen(all, std::chrono::abs(window.from - best.from) + other.u95_at_start(),
          std::chrono::abs(window.to - best.to) + other.u95_at_end());
  }
  return all;
}

/// Of too many, keeps the best and those with the least and the most power, between which the figures of the rest lie.
void set_open(AlignmentOutcome& outcome, std::vector<Alignment> open, const power::PowerTrace& power,
              HostInterval run) {
  outcome.alignment = spanning(open, run);
  if (open.size() > kMostOpen) {
    const auto watts = [&](const Alignment& each) {
      return power.over(each.map.to_recording(run)).mean().value_or(Watts{});
    };
    const auto last_two = open.begin() + kMostOpen - 2;
    std::iter_swap(last_two, std::ranges::min_element(last_two, open.end(), {}, watts));
    std::iter_swap(last_two + 1, std::ranges::max_element(last_two + 1, open.end(), {}, watts));
    open.resize(kMostOpen);
  }
  outcome.open = std::move(open);
}

void refuse(AlignmentOutcome& outcome, const std::string& failures) {
  outcome.warnings.push_back(
      {warning::kNoSync, "The IOs could not be placed in the recording, so their energy is withheld." + failures});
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
  const Alignment chosen = *best;
  locked.erase(best);

  outcome.alignment = chosen;
  for (const Alignment& other : locked) {
    if (agree(chosen, other, run)) continue;
    const Duration apart = distance(chosen, other, run);
    if (!backed) widen(*outcome.alignment, apart, apart);
    outcome.warnings.push_back(
        {warning::kSyncDisagrees,
         fmt::format("Sync by {} and by {} differ by {}, more than their bounds allow. The first was used, {}. Look "
                     "for lost samples, and for other IO on the drive.",
                     name(chosen.method), name(other.method), format_duration(apart),
                     backed ? "since the third method confirms it" : "with its bound widened to match")});
  }
  outcome.open = {*outcome.alignment};
  outcome.cross_checks = std::move(locked);
}

/// Timestamps say where the run is to a few milliseconds, so steps in power count only where they agree.
Attempt signature_of_live_run(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence,
                              const std::optional<Alignment>& timestamps) {
  const HostInterval run{activity.start, activity.running.to};
  SignatureOutcome found = align_by_signature(power, activity, evidence, timestamps);
  std::vector<Alignment>& open = found.open.empty() ? found.elsewhere : found.open;
  std::erase_if(open, [&](const Alignment& each) {
    const bool is_matched = rests_on(each, Basis::kSyncReads) || rests_on(each, Basis::kPattern);
    return timestamps && !is_matched && !agree(each, *timestamps, run);
  });
  if (!open.empty()) return {spanning(open, run)};
  return {.failure = found.failure.empty() ? "The power's steps are not where the timestamps put the run's ends. Use "
                                             "--sync timestamp."
                                           : found.failure};
}

AlignmentOutcome align_live(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence,
                            Method method) {
  const HostInterval run{activity.start, activity.running.to};
  std::optional<Alignment> timestamps = align_by_timestamps(power.recording());
  // A reading's arrival does not say how long the meter took to follow the power.
  if (const auto settling = power.recording().info().settling_time; settling && timestamps)
    widen(*timestamps, *settling, *settling);
  const bool automatic = method == Method::kAuto;

  std::vector<Attempt> attempts;
  if (automatic || method == Method::kSignature) {
    attempts.push_back(signature_of_live_run(power, activity, evidence, timestamps));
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
  // Each frame of a live scope was placed by its own arrival, so no line through them all is better known than that.
  if (timestamps && power.recording().info().delivery == Delivery::kFrames) {
    for (Alignment& alignment : locked) widen(alignment, timestamps->u95, timestamps->u95);
  }
  if (locked.empty()) {
    refuse(outcome, failures);
  } else {
    choose(std::move(locked), run, outcome);
  }
  return outcome;
}

/// The start that the user gave, or else the one by a clock that the files share.
std::optional<Alignment> stated_start(const power::PowerTrace& power, const Activity& activity,
                                      const Evidence& evidence, Method method) {
  const auto at = [&](Method by, Basis basis, Duration start, Duration u95, double drift_u95) {
    const Duration at_end = u95 + from_seconds(drift_u95 * to_seconds(activity.running.to - activity.start));
    return Alignment{by, {activity.start, start}, at_end, drift_u95, {}, {basis}, u95, at_end};
  };
  if (evidence.io_start && evidence.jobs_before.empty() && method != Method::kTimestamp) {
    const Duration u95 = std::max<Duration>(kGivenStartBound, from_seconds(power.resolution().count()));
    return at(Method::kGiven, Basis::kGivenStart, *evidence.io_start, u95, kUsualCrystalDrift);
  }
  const auto& clock = evidence.shared_clock;
  if (!clock || (method != Method::kAuto && method != Method::kTimestamp)) return std::nullopt;
  return at(Method::kTimestamp, Basis::kClock, clock->start, clock->u95,
            clock->u95 > Duration{} ? kUsualCrystalDrift : 0);
}

Warning disagreement(const Alignment& stated, const Alignment& shown) {
  const bool is_given = stated.method == Method::kGiven;
  return {warning::kSyncDisagrees,
          fmt::format("{} puts the run's start at {:.3f} s, but the power shows it at {:.3f} s, by {}. {}",
                      is_given ? "--io-start" : "The clock that the two files share", to_seconds(stated.map.recording),
                      to_seconds(shown.map.recording), describe(shown.rests_on),
                      is_given ? "The given start was used. Check it against the plot of power."
                               : "The power's was used. Check both clocks and their time zones, or take the clock with "
                                 "--sync timestamp.")};
}

/// Takes what the power shows near the user's start, if that is tighter or shows a drift. Else the user's word stands.
void refine_given(const SignatureOutcome& found, const Alignment& given, HostInterval run, AlignmentOutcome& outcome) {
  if (!found.open.empty()) {
    Alignment shown = spanning(found.open, run);
    outcome.cross_checks = {shown};
    if (shown.u95 >= given.u95 && agree(shown, given, run)) return;
    shown.rests_on.push_back(Basis::kGivenStart);
    outcome = {.alignment = shown, .open = {shown}, .cross_checks = {given}};
  } else if (!found.elsewhere.empty()) {
    outcome.cross_checks = {found.elsewhere.front()};
    if (distance(found.elsewhere.front(), given, run) <= kNotableShift * Seconds(run.length())) return;
    outcome.warnings.push_back(disagreement(given, found.elsewhere.front()));
  }
}

/// The clock was one term of the score, so whatever is open stands.
void refine_clock(std::vector<Alignment> open, const power::PowerTrace& power, const Alignment& clock, HostInterval run,
                  AlignmentOutcome& outcome) {
  if (open.empty()) return;
  for (Alignment& each : open) {
    if (each.rests_on == clock.rests_on) each.method = clock.method;
    if (!rests_on(each, Basis::kClock) && agree(each, clock, run)) each.rests_on.push_back(Basis::kClock);
  }
  const Alignment best = open.front();
  set_open(outcome, std::move(open), power, run);
  if (best.method != clock.method) outcome.cross_checks = {clock};
  if (distance(best, clock, run) > kNotableSkew + best.u95) outcome.warnings.push_back(disagreement(clock, best));
}

AlignmentOutcome align_by_stated(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence,
                                 Method method, const Alignment& stated) {
  const HostInterval run{activity.start, activity.running.to};
  AlignmentOutcome outcome{.alignment = stated, .open = {stated}};
  if (method != stated.method && stated.u95 > Duration{}) {
    SignatureOutcome found = align_by_signature(power, activity, evidence, stated);
    stated.method == Method::kGiven ? refine_given(found, stated, run, outcome)
                                    : refine_clock(std::move(found.open), power, stated, run, outcome);
  }
  const Window window = outcome.alignment->map.to_recording(run);
  if (power.over(window).mean()) return outcome;
  outcome = {};
  refuse(outcome, fmt::format(" {} puts the run from {:.3f} s to {:.3f} s, where the "
                              "recording of {} has no samples. Check that the recording is of this run, and give "
                              "--io-start in seconds from its first sample.",
                              stated.method == Method::kGiven ? "--io-start" : "The clock that the two files share",
                              to_seconds(window.from), to_seconds(window.to), format_duration(power.duration())));
  return outcome;
}

void warn_of_one_edge(AlignmentOutcome& outcome, HostInterval run) {
  const Alignment& best = outcome.open.front();
  const bool by_start = best.rests_on == std::vector{Basis::kStartStep};
  if (!by_start && best.rests_on != std::vector{Basis::kEndStep}) return;
  const Window window = best.map.to_recording(run);
  outcome.warnings.push_back(
      {warning::kSyncOneEdge,
       fmt::format(
           "The run was placed by one step in power alone, at {:.3f} s, which was taken for its {}. Nothing "
           "else shows that this is the logged run{}. If the plot of power agrees, --io-start={:.3f}s confirms it.",
           to_seconds(by_start ? window.from : window.to), by_start ? "start" : "end",
           by_start ? "" : ", or that no work went on after its last IO", to_seconds(window.from))});
}

AlignmentOutcome align_imported(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence,
                                Method method) {
  const HostInterval run{activity.start, activity.running.to};
  AlignmentOutcome outcome;
  if (method == Method::kTimestamp) {
    refuse(outcome,
           " --sync timestamp needs the recording and the log both in epoch time (fio's log_unix_epoch=1). "
           "Use --sync auto, or --io-start.");
  } else if (method == Method::kGiven && !evidence.io_start) {
    refuse(outcome, " --sync given needs --io-start.");
  } else if (SignatureOutcome found = align_by_signature(power, activity, evidence, {}); found.open.empty()) {
    refuse(outcome, " " + found.failure + " If you can see where the run begins, say so with --io-start.");
  } else {
    set_open(outcome, std::move(found.open), power, run);
    outcome.previous_job_end = found.gap.previous_end;
    outcome.next_job_start = found.gap.next_start;
    if (evidence.jobs_before.empty() && evidence.jobs_after.empty()) warn_of_one_edge(outcome, run);
  }
  return outcome;
}

}  // namespace

AlignmentOutcome align(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence,
                       Method method) {
  const bool is_live = !power.recording().arrivals().empty() || !evidence.toggles.empty();
  const auto stated = method == Method::kMarker ? std::nullopt : stated_start(power, activity, evidence, method);
  AlignmentOutcome outcome;
  if (stated) {
    outcome = align_by_stated(power, activity, evidence, method, *stated);
  } else if ((is_live && method != Method::kGiven) || method == Method::kMarker) {
    outcome = align_live(power, activity, evidence, method);
  } else {
    outcome = align_imported(power, activity, evidence, method);
  }
  if (outcome.alignment && !outcome.previous_job_end && !outcome.next_job_start) {
    const HostInterval run{activity.start, activity.running.to};
    const JobGap gap = gap_among_jobs(power, evidence, outcome.alignment->map.to_recording(run));
    outcome.previous_job_end = gap.previous_end;
    outcome.next_job_start = gap.next_start;
  }
  return outcome;
}

}  // namespace flipwatt::sync
