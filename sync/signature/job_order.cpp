#include "sync/signature/job_order.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace flipwatt::sync::signature {
namespace {

/// Jobs whose lengths agree to this share show at the same places.
constexpr double kSameLength = 1e-3;

/// In order of time. Placements that others would exclude stay, since those others may be of other jobs.
std::vector<Span> places_of(const power::PowerTrace& power, const Job& job, const Evidence& evidence,
                            long jobs_like_it) {
  const HostInterval time{HostTime{}, HostTime{} + job.length};
  const auto ios = static_cast<double>(std::max<std::uint64_t>(job.ios, 1));
  const IoStep step{.time = time, .reads = job.writes ? 0 : ios, .writes = job.writes ? ios : 0};
  const Activity activity{.start = time.from, .running = time, .ios = job.ios, .steps = {&step, 1}};
  const Evidence amid_others{
      .log_resolution = evidence.log_resolution, .ramp = job.ramp, .jobs_before = {job}, .jobs_after = {job}};
  const Placer placer(power, activity, amid_others);
  std::vector<Placement> passed = placer.consider(kAnyTime);
  std::erase_if(passed, [](const Placement& each) { return each.failed || each.recorded_share < 0.5; });
  const auto has_both_ends = [](const Placement& each) { return each.ends.count() == 2; };
  // Where every job of this length has a place with both its ends, a place that lacks one is part of a tail.
  if (std::ranges::count_if(passed, has_both_ends) >= jobs_like_it) std::erase_if(passed, std::not_fn(has_both_ends));
  std::vector<Span> places;
  for (const Placement& placement : passed) places.push_back(placement.position.span(placer.signals()));
  std::ranges::sort(places, {}, &Span::from);
  return places;
}

}  // namespace

JobOrder::JobOrder(const power::PowerTrace& power, const Evidence& evidence, double run_length)
    : evidence_(evidence),
      run_length_(run_length),
      slack_(2 * kMostDrift * run_length + 2 * power.resolution().count()),
      before_(find(power, evidence.jobs_before)),
      after_(find(power, evidence.jobs_after)) {}

long JobOrder::count_like(const Job& job) const {
  const auto is_as_long = [&](double length) {
    return std::abs(length - to_seconds(job.length)) <= kMostDrift * length;
  };
  const auto is_like = [&](const Job& other) { return is_as_long(to_seconds(other.length)); };
  return std::ranges::count_if(evidence_.jobs_before, is_like) + std::ranges::count_if(evidence_.jobs_after, is_like) +
         (is_as_long(run_length_) ? 1 : 0);
}

std::vector<JobOrder::Seen> JobOrder::find(const power::PowerTrace& power, const std::vector<Job>& jobs) {
  std::vector<Seen> found;
  for (const Job& job : jobs) {
    const double length = to_seconds(job.length);
    auto same = std::ranges::find_if(known_, [&](const auto& each) {
      return each.first.ramp == job.ramp && std::abs(to_seconds(each.first.length) - length) <= kSameLength * length;
    });
    if (same == known_.end())
      same = known_.emplace(known_.end(), job, places_of(power, job, evidence_, count_like(job)));
    found.push_back({length, to_seconds(job.ramp), same->second});
  }
  return found;
}

double JobOrder::earliest_start(bool all_show) const {
  double end = kAnyTime.from;
  for (const Seen& job : before_) {
    const bool is_first = &job == &before_.front();
    const double due = end + job.ramp, slack = slack_ + 2 * kMostDrift * job.length;
    const auto place = std::ranges::find_if(job.places, [&](Span each) { return each.from >= due - slack; });
    if (is_first && evidence_.io_start) {
      end = to_seconds(*evidence_.io_start) + job.length;
    } else if ((all_show || is_first) && place != job.places.end()) {
      end = place->to;
    } else {
      end = due + job.length;
    }
  }
  return end + to_seconds(evidence_.ramp.value_or(Duration{}));
}

double JobOrder::latest_end(bool all_show) const {
  double start = kAnyTime.to;
  for (auto later = after_.rbegin(); later != after_.rend(); ++later) {
    const Seen& job = *later;
    const double slack = slack_ + 2 * kMostDrift * job.length;
    const auto place =
        std::find_if(job.places.rbegin(), job.places.rend(), [&](Span each) { return each.to <= start + slack; });
    const bool shows = (all_show || &job == &after_.back()) && place != job.places.rend();
    start = (shows ? place->from : start - job.length) - job.ramp;
  }
  return start;
}

Span JobOrder::starts_among_visible() const {
  return {earliest_start(true) - slack_, latest_end(true) - run_length_ + slack_};
}

Span JobOrder::starts_among_any() const {
  return {earliest_start(false) - slack_, latest_end(false) - run_length_ + slack_};
}

std::optional<double> JobOrder::previous_end(Span run) const {
  if (before_.empty()) return std::nullopt;
  const std::vector<Span>& places = before_.back().places;
  const auto place =
      std::find_if(places.rbegin(), places.rend(), [&](Span each) { return each.to <= run.from + slack_; });
  return place == places.rend() ? run.from : std::min(place->to, run.from);
}

std::optional<double> JobOrder::next_start(Span run) const {
  if (after_.empty()) return std::nullopt;
  const Seen& next = after_.front();
  const auto place =
      std::ranges::find_if(next.places, [&](Span each) { return each.from - next.ramp >= run.to - slack_; });
  return place == next.places.end() ? run.to : std::max(place->from - next.ramp, run.to);
}

}  // namespace flipwatt::sync::signature
