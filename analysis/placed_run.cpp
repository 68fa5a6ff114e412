// A meter that averages loses no energy, but shows some of it beyond the run's ends. With a reach R that takes in the
// whole of its response, the run's energy is
//
//     E(start - R, end + R) - R · (power before) - R · (power after)
//
// which is the energy between the ends, plus what lies above the outer level within R of each.
#include "analysis/placed_run.h"

#include <algorithm>

#include "power/slope.h"

namespace flipwatt::analysis {
namespace {

/// A response of a smaller share of the run moves no figure, and with a larger one the run has no level of its own.
constexpr double kLeastResponse = 0.002, kMostResponse = 0.25;

/// A drive's own power may also rise or fall slowly, but hardly at both ends alike, so the shorter slope counts. After
/// writes, a slope at the end alone is their tail.
Duration response_at_ends(const PowerTrace& trace, Window run, bool may_write) {
  const auto at_start = power::find_slope(trace, run.from, run.length() / 7);
  const auto at_end = power::find_slope(trace, run.to, run.length() / 7);
  const auto reach_of = [](const power::Slope& slope, Duration edge) {
    return slope.length * 6 / 10 + std::chrono::abs(slope.middle - edge);
  };
  Duration reach{};
  if (at_start && at_end) reach = std::min(reach_of(*at_start, run.from), reach_of(*at_end, run.to));
  if (!at_start && at_end && !may_write && run.from <= Duration{}) reach = reach_of(*at_end, run.to);
  reach += from_seconds(1.5 * trace.resolution().count());
  const double share = Seconds(reach) / run.length();
  return share > kLeastResponse && share < kMostResponse ? reach : Duration{};
}

/// `outwards` is the reach, negative at the start. A burst beside the run must not count, so the result is at most what
/// a step can spill.
Joules spilled_at(const PowerTrace& trace, Duration edge, Duration outwards) {
  const auto part = [&](int from, int to) {
    const auto [first, last] = std::minmax({edge + from * outwards, edge + to * outwards});
    return trace.over({first, last}).mean();
  };
  const std::optional<Watts> inside = part(-2, -1), beside = part(0, 1), beyond = part(1, 2);
  if (!inside || !beside || !beyond) return {};
  const auto [least, most] = std::minmax({Watts{}, (*inside - *beyond) / 2});
  return std::clamp(*beside - *beyond, least, most) * Seconds(std::chrono::abs(outwards));
}

/// Windows beside the run must keep clear of the response, however well its ends are known.
Alignment blurred(Alignment placement, Duration least) {
  placement.start_u95 = std::max(placement.u95_at_start(), least);
  placement.end_u95 = std::max(placement.u95_at_end(), least);
  return placement;
}

}  // namespace

PlacedRun::PlacedRun(const PowerTrace& power, const Activity& ios, const Evidence& known, const Alignment& placement,
                     const RunContext& around)
    : activity(ios),
      evidence(known),
      alignment(placement),
      context(around),
      running(placement.map.to_recording(ios.running)),
      whole{placement.map.to_recording(ios.start), running.to},
      response(response_at_ends(power, whole, around.may_write)),
      spilled_before(spilled_at(power, whole.from, -response)),
      // What follows a log that lacks its last IOs is those IOs.
      spilled_after(known.unlogged_ends > Duration{} ? Joules{} : spilled_at(power, whole.to, response)),
      meter(power, blurred(placement, response - from_seconds(power.resolution().count())), whole) {}

}  // namespace flipwatt::analysis
