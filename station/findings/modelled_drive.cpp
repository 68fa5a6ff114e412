#include "station/findings/modelled_drive.h"

#include <algorithm>

namespace flipwatt::station {
namespace {

/// No run shows the size of a drive's volatile write cache. It holds at least a page for each die, and at most what
/// the drive can save in the milliseconds that it has when power fails.
constexpr double kAssumedCacheBytes = 2 << 20;
constexpr Seconds kLongestCacheDrain{0.02};

}  // namespace

void ModelledDrive::issue(Seconds due, unsigned depth, Baseline baseline, double size, const IoCost& cost) {
  Seconds now = std::max(due, last_issue_);
  while (!completions_.empty() && (completions_.size() >= depth || completions_.top() <= now)) {
    now = std::max(now, completions_.top());
    completions_.pop();
  }
  last_issue_ = now;
  if (const Seconds quiet = std::max({busy_until_, backlog_until_, ready_at_}); now > quiet) {
    ready_at_ = now + rest(quiet, now);
  }
  const Seconds start = std::max(now, ready_at_);

  // Every request adds to one backlog, so that no mix of them passes the drive's IO/s or its bandwidth.
  Seconds completion{};
  if (mode_of(baseline) == Mode::kRead) {
    backlog_until_ = std::max(backlog_until_, start) + std::min(cost.service, cost.latency);
    // Both of these are exact for a full queue. The first is too long behind requests that are nearly done, and the
    // second for a burst that meets an idle drive.
    const auto in_flight = static_cast<double>(completions_.size() + 1);
    const Seconds response = cost.response_time(in_flight);
    const Seconds queued = std::min(start + response, std::max(start, busy_until_) + response / in_flight);
    completion = std::max({start + cost.latency, queued, backlog_until_});
    // What is read ahead comes after the read that it follows.
    if (is_sequential(baseline)) completion = std::max(completion, last_read_ + std::min(cost.service, cost.latency));
    last_read_ = completion;
  } else {
    const Seconds sustained = cost.response_time(depth) / depth;
    backlog_until_ = std::max(backlog_until_, start) + sustained;
    const Seconds cached = std::min(kLongestCacheDrain, sustained * (kAssumedCacheBytes / size));
    completion = std::max(start + cost.accepted, backlog_until_ - cached);
  }
  completions_.push(completion);
  net_energy_ += cost.work + cost.busy_power * std::max(Seconds{}, completion - std::max(start, busy_until_));
  busy_until_ = std::max(busy_until_, completion);
}

void ModelledDrive::flush() { ready_at_ = busy_until_ = std::max(busy_until_, backlog_until_); }

Seconds ModelledDrive::rest(Seconds from, Seconds until) {
  const Seconds length = until - from;
  const Watts awake = ladder_.front().power;
  unwatched_ += std::max(Seconds{}, length - watched_);
  std::size_t reached = 0;
  for (; reached + 1 < ladder_.size() && ladder_[reached + 1].from < length; ++reached) {
    const RestLevel& level = ladder_[reached + 1];
    const Seconds end = reached + 2 < ladder_.size() ? std::min(length, ladder_[reached + 2].from) : length;
    sleep_balance_ += (level.power - awake) * (end - level.from);
    if (level.power < awake) asleep_ += end - level.from;
  }
  // The energy of waking holds the idle power of its time, which `energy` adds too.
  sleep_balance_ += ladder_[reached].wake_energy - awake * ladder_[reached].wake_time;
  return ladder_[reached].wake_time;
}

}  // namespace flipwatt::station
