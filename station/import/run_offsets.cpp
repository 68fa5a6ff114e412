#include "station/import/run_offsets.h"

#include <algorithm>

#include "station/import/io_figures.h"
#include "sync/align.h"
#include "sync/drift.h"

namespace flipwatt::station {
namespace {

/// Each search passes over the whole recording, so only this many runs, from all parts of the result, are searched for.
constexpr std::size_t kMostSearched = 5;
/// What `Evidence::io_start` promises, unless a reading takes longer.
constexpr Duration kStartBound = std::chrono::milliseconds(50);

/// A moment of the runs' clock whose place in the recording is known.
struct Anchor {
  HostTime time;
  Duration place{}, u95{};

  Duration place_of(HostTime other) const { return place + (other - time); }
  Duration u95_at(HostTime other) const {
    return u95 + from_seconds(sync::kUsualCrystalDrift * std::abs(to_seconds(other - time)));
  }
};

sync::Activity whole_activity(const Observation& run) {
  if (!run.log.empty()) return sync::activity_of(run.log, 0);
  const CountedWork work = run.counted ? *run.counted : totals_of(run.steps);
  const HostTime start = run.steps.empty() ? work.interval.from : run.steps.front().time.from;
  return {.start = start,
          .running = {start, work.interval.to},
          .ios = work.ios.value_or(0),
          .bytes = work.bytes.value_or(0),
          .steps = run.steps};
}

sync::Job job_of(const sync::Activity& run) {
  bool writes = std::ranges::any_of(run.steps, [](const IoStep& step) { return step.writes + step.write_bytes > 0; });
  for (const IoRecord io : run.log) {
    writes = writes || io.mode == Mode::kWrite;
    if (writes) break;
  }
  return {run.running.length(), run.ios, writes};
}

/// The places of those searched runs that agree, if they are at least two and the most.
std::vector<Anchor> anchors_in_power(const power::PowerTrace& power, std::span<const Observation> runs,
                                     std::span<const sync::Activity> activities) {
  std::vector<Anchor> found, agreeing;
  const std::size_t parts = std::min(kMostSearched, runs.size());
  for (std::size_t part = 0; part < parts && parts > 1; ++part) {
    const auto longest =
        std::ranges::max_element(activities.begin() + static_cast<std::ptrdiff_t>(part * runs.size() / parts),
                                 activities.begin() + static_cast<std::ptrdiff_t>((part + 1) * runs.size() / parts), {},
                                 [](const sync::Activity& run) { return run.running.length(); });
    const sync::Evidence& evidence = runs[static_cast<std::size_t>(longest - activities.begin())].evidence;
    const auto placed = sync::align(power, *longest, evidence, sync::Method::kAuto).alignment;
    if (!placed || placed->rests_on == std::vector{sync::Basis::kClock}) continue;
    found.push_back({longest->start, placed->map.to_recording(longest->start), placed->u95_at_start()});
  }
  for (const Anchor& one : found) {
    std::vector<Anchor> group;
    std::ranges::copy_if(found, std::back_inserter(group), [&](const Anchor& other) {
      return std::chrono::abs(one.place_of(other.time) - other.place) <=
             std::max(kStartBound, one.u95_at(other.time) + other.u95);
    });
    if (group.size() > agreeing.size()) agreeing = std::move(group);
  }
  return agreeing.size() >= 2 && 2 * agreeing.size() > found.size() ? agreeing : std::vector<Anchor>();
}

}  // namespace

std::vector<Window> place_together(const power::PowerTrace& power, std::optional<ClockOffset> by_clocks,
                                   std::optional<Duration> io_start, std::span<Observation> runs) {
  std::vector<sync::Activity> activities;
  std::vector<sync::Job> jobs;
  for (const Observation& run : runs) jobs.push_back(job_of(activities.emplace_back(whole_activity(run))));
  const Duration start_bound = std::max(kStartBound, from_seconds(power.resolution().count()));
  std::vector<Anchor> anchors;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    sync::Evidence& evidence = runs[i].evidence;
    evidence = {.log_resolution = evidence.log_resolution, .ramp = evidence.ramp.value_or(Duration{})};
    evidence.jobs_before.assign(jobs.begin(), jobs.begin() + static_cast<std::ptrdiff_t>(i));
    evidence.jobs_after.assign(jobs.begin() + static_cast<std::ptrdiff_t>(i + 1), jobs.end());
    if (!by_clocks) continue;
    const Duration start = by_clocks->map.to_recording(activities[i].start);
    if (by_clocks->is_certain) anchors.push_back({activities[i].start, start, by_clocks->u95});
    // A clock that puts the run outside the recording is wrong, and no help.
    if (start > -by_clocks->u95 && start < power.duration()) evidence.shared_clock = {start, by_clocks->u95};
  }
  if (io_start) anchors = {{activities.front().start, *io_start, start_bound}};
  if (anchors.empty()) anchors = anchors_in_power(power, runs, activities);
  if (anchors.empty()) return {};

  std::vector<Window> parts;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const HostInterval own = activities[i].running;
    const Anchor& anchor =
        *std::ranges::min_element(anchors, {}, [&](const Anchor& each) { return each.u95_at(own.from); });
    const Duration start = anchor.place_of(own.from), u95 = anchor.u95_at(own.from);
    sync::Evidence& evidence = runs[i].evidence;
    evidence.jobs_before = evidence.jobs_after = {};
    evidence.shared_clock = {start, u95};
    if (u95 <= start_bound) {
      evidence.io_start = start;
      evidence.shared_clock.reset();
    }
    const Duration after_last = i > 0 ? anchor.place_of(activities[i - 1].running.to) + u95 : Duration{};
    const Duration before_next =
        i + 1 < runs.size() ? anchor.place_of(activities[i + 1].start) - u95 : power.duration();
    const Window run{start - u95, anchor.place_of(own.to) + u95};
    const bool is_recorded = run.to > Duration{} && run.from < power.duration();
    parts.push_back(is_recorded ? Window{std::min(after_last, run.from), std::max(before_next, run.to)} : Window{});
  }
  return parts;
}

}  // namespace flipwatt::station
