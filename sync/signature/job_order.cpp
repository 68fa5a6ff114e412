#include "sync/signature/job_order.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace flipwatt::sync::signature {
namespace {

using Chain = JobOrder::Chain;
using Chains = std::vector<Chain>;

/// Jobs whose lengths agree to this share show at the same places.
constexpr double kSameLength = 1e-3;
/// A job that does not show is placed between its neighbours if they leave it no more play than this share of itself.
constexpr double kMostPlayAmongJobs = 0.2;

/// A span that a job may fill, with its ramp.
struct JobPlace {
  Span span;
  double cost = 0;
};

class JobPlaces {
 public:
  JobPlaces(const power::PowerTrace& power, const Evidence& evidence) : power_(power), evidence_(evidence) {}

  const std::vector<JobPlace>& of(const Job& job) {
    const auto length_class = std::llround(std::log(std::max(to_seconds(job.length), 1e-9)) / kSameLength);
    const auto [entry, is_new] = known_.try_emplace({length_class, job.ramp});
    if (is_new) entry->second = find(job);
    return entry->second;
  }

 private:
  std::vector<JobPlace> find(const Job& job) const {
    const HostInterval time{HostTime{}, HostTime{} + job.length};
    const auto ios = static_cast<double>(std::max<std::uint64_t>(job.ios, 1));
    const IoStep step{.time = time, .reads = job.writes ? 0 : ios, .writes = job.writes ? ios : 0};
    const Activity activity{.start = time.from, .running = time, .ios = job.ios, .steps = {&step, 1}};
    const Evidence amid_others{
        .log_resolution = evidence_.log_resolution, .ramp = job.ramp, .jobs_before = {job}, .jobs_after = {job}};
    const Placer placer(power_, activity, amid_others);
    std::vector<JobPlace> places;
    for (const Placement& placement : placer.consider(kAnyTime)) {
      const Span run = placement.position.span(placer.signals());
      const double cost = placement.score.total();
      if (cost < price::kUnseenRun) places.push_back({{run.from - to_seconds(job.ramp), run.to}, cost});
    }
    return places;
  }

  const power::PowerTrace& power_;
  const Evidence& evidence_;
  std::map<std::pair<long long, Duration>, std::vector<JobPlace>> known_;
};

/// The cheapest of those that are over by `time`.
const Chain* cheapest_until(const Chains& chains, double time) {
  const auto later = std::ranges::upper_bound(chains, time, {}, &Chain::end);
  return later == chains.begin() ? nullptr : &*std::prev(later);
}

/// The chains with one more job, at one of its places or unseen just after the last. `sign` is -1 for negated time.
Chains extended(const Chains& chains, const Job& job, const std::vector<JobPlace>& places, double sign, double slack) {
  const double length = to_seconds(job.length + job.ramp);
  Chains longer;
  for (const Chain& chain : chains) longer.push_back({chain.end + length, chain.cost + price::kUnseenRun});
  for (const JobPlace& place : places) {
    const auto [from, to] = std::minmax({sign * place.span.from, sign * place.span.to});
    if (const Chain* earlier = cheapest_until(chains, from + slack + 2 * kMostDrift * length)) {
      longer.push_back({to, earlier->cost + place.cost, true});
    }
  }
  std::ranges::sort(longer, {}, [](const Chain& chain) { return std::pair(chain.end, chain.cost); });
  Chains kept;
  for (const Chain& chain : longer) {
    if (kept.empty() || chain.cost < kept.back().cost) kept.push_back(chain);
  }
  return kept;
}

/// Beyond the cheapest chain of all. A placement that leaves no room for any is as bad as the wrong log.
double extra_cost(const Chains& chains, double time) {
  if (chains.empty()) return 0;
  const Chain* chain = cheapest_until(chains, time);
  return (chain != nullptr ? chain->cost : chains.front().cost + 2 * price::kNoSync) - chains.back().cost;
}

}  // namespace

JobOrder::JobOrder(const power::PowerTrace& power, const Evidence& evidence, double run_length)
    : run_length_(run_length),
      ramp_(to_seconds(evidence.ramp.value_or(Duration{}))),
      slack_(2 * kMostDrift * run_length + 2 * power.resolution().count()) {
  JobPlaces places(power, evidence);
  const Chains none{{kAnyTime.from}};
  for (const Job& job : evidence.jobs_before) {
    if (before_.empty() && evidence.io_start) {
      before_ = {{to_seconds(*evidence.io_start + job.length), 0, true}};
    } else {
      before_ = extended(before_.empty() ? none : before_, job, places.of(job), 1, slack_);
    }
  }
  for (auto job = evidence.jobs_after.rbegin(); job != evidence.jobs_after.rend(); ++job) {
    after_ = extended(after_.empty() ? none : after_, *job, places.of(*job), -1, slack_);
  }
}

double JobOrder::cost(const Position& position) const {
  const double slack = slack_ + position.u95();
  return extra_cost(before_, position.start - ramp_ + slack) + extra_cost(after_, slack - position.start - run_length_);
}

std::optional<Position> JobOrder::room_between_jobs() const {
  std::optional<Position> best;
  double least = INFINITY;
  for (const Chain& earlier : before_) {
    const Chain* later = cheapest_until(after_, slack_ - earlier.end - ramp_ - run_length_);
    if (later == nullptr || earlier.cost + later->cost >= least) continue;
    const Span starts{earlier.end + ramp_, -later->end - run_length_};
    if (!(starts.length() <= kMostPlayAmongJobs * run_length_)) continue;
    least = earlier.cost + later->cost;
    const double u95 = std::abs(starts.length()) / 2 + slack_;
    best = {(starts.from + starts.to) / 2, 0, u95, u95, kMostDrift};
  }
  return best;
}

std::optional<double> JobOrder::previous_end(Span run) const {
  if (before_.empty()) return std::nullopt;
  const Chain* chain = cheapest_until(before_, run.from + slack_);
  return chain != nullptr && chain->end_shows ? std::min(chain->end, run.from) : run.from;
}

std::optional<double> JobOrder::next_start(Span run) const {
  if (after_.empty()) return std::nullopt;
  const Chain* chain = cheapest_until(after_, slack_ - run.to);
  return chain != nullptr && chain->end_shows ? std::max(-chain->end, run.to) : run.to;
}

}  // namespace flipwatt::sync::signature
