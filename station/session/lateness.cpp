#include "station/session/lateness.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/values.h"
#include "core/warnings/host.h"

namespace flipwatt::station {
namespace {

/// Ending later than this share of the run changes IO/s and energy per IO by as much.
constexpr double kMostLateShare = 0.01;
/// A stall of the drive or the host that is soon made up for is no failure to keep up, however short the run.
constexpr Seconds kBriefStall{0.002};
/// A long run can catch up between its bursts and still serve them in another way than was asked.
constexpr Seconds kLongBacklog{0.1};

std::string remedy_for(const PlannedRun& run, unsigned queue_depth) {
  if (run.formula) return "Raise --queue-depth, or lower --io-rate";
  if (queue_depth == 1 && !run.parameters.queue_depth) {
    return "The trace shows no requests in flight together, so they were issued one at a time; give --queue-depth if "
           "the program had more";
  }
  return "Lower --speed, or give a higher --queue-depth";
}

}  // namespace

Warnings lateness_warnings(const Lateness& late, Duration length, const PlannedRun& run, unsigned queue_depth) {
  const Seconds allowed = std::max(kMostLateShare * Seconds(length), kBriefStall);
  const Seconds last = late.last.value_or(Seconds{}), p90 = late.p90.value_or(Seconds{});
  if (last <= allowed && p90 <= std::min(allowed, kLongBacklog)) return {};
  return {{warning::kFellBehind,
           fmt::format("The drive or the host could not keep up with {}: a tenth of the IOs were over {} late, and the "
                       "last one {}, in a run of {}. The figures are for the pace that was reached. {}.",
                       run.formula ? "the rate" : "the trace", format_duration(p90), format_duration(last),
                       format_duration(length), remedy_for(run, queue_depth))}};
}

}  // namespace flipwatt::station
