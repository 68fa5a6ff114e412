#include "station/session/host_limit.h"

#include <fmt/core.h>

#include "core/values.h"
#include "core/warnings/host.h"

namespace flipwatt::station {
namespace {

/// A thread that sleeps for less than the rest of a run is hardly ever waiting for the drive.
constexpr double kMostBusyShare = 0.9;
/// Submitting in batches alone leaves a queue about seven eighths full.
constexpr double kLeastQueueShare = 2.0 / 3;
constexpr double kMostLogWaitShare = 0.01;
/// In a shorter run, filling and draining the queue is much of the whole.
constexpr std::uint64_t kFewestQueueFills = 100;

Warnings host_limited(std::string_view cause, std::string_view remedy) {
  return {{warning::kHostLimited,
           fmt::format("The host set the pace, not the drive: {}. The drive could do more, so its IO/s "
                       "are understated and its energy per IO overstated. {}.",
                       cause, remedy)}};
}

}  // namespace

bool is_unpaced(const PlannedRun& run) { return run.formula && run.formula->pause == Duration{} && !run.formula->rate; }

Warnings host_limit_warnings(const PlannedRun& run, const iorunner::RunOutcome& outcome) {
  if (!outcome.host) return {};
  const iorunner::HostLoad& host = *outcome.host;
  if (host.log_wait_share > kMostLogWaitShare) {
    return host_limited(
        fmt::format("IOs waited for their log to be stored for {} of the run", format_share(host.log_wait_share)),
        "Put --out on a faster disk, or add --keep timeline");
  }
  if (!is_unpaced(run)) return {};
  const std::uint64_t asked = std::uint64_t{run.formula->parallel} * run.formula->queue_depth;
  if (asked == 1 || outcome.count < kFewestQueueFills * asked) return {};
  constexpr std::string_view kRemedy =
      "Stop other programs, or give the run more cores and as many threads (--parallel)";
  if (host.busy_share > kMostBusyShare) {
    return host_limited(
        fmt::format("a thread ran or waited for a core for {} of the run", format_share(host.busy_share)), kRemedy);
  }
  if (host.queue_share >= kLeastQueueShare || run.formula->flush_every) return {};  // a flush empties the queue
  return host_limited(fmt::format("a thread had {:.1f} IOs in flight on average, of the {} that were asked for",
                                  host.queue_share * run.formula->queue_depth, run.formula->queue_depth),
                      kRemedy);
}

}  // namespace flipwatt::station
