#include "station/plan/plan_cost.h"

#include <algorithm>

namespace flipwatt::station {
namespace {

using iorunner::Baseline;

constexpr Seconds kAroundSampledRun{1.5};

/// Of one baseline, as a line through the IO size.
struct Speed {
  double latency_s = 0, seconds_per_byte = 0;
  double seconds(double ios, double bytes) const { return ios * latency_s + bytes * seconds_per_byte; }
};

Speed speed_of(Baseline baseline, const PlanSetting& setting) {
  if (setting.target.kind == iorunner::TargetKind::kNull) return {.latency_s = 1e-7};
  const Speed assumed{to_seconds(kAssumedLatency), 1 / kAssumedBytesPerSecond};
  const std::optional<Profile>& profile = setting.profile;
  if (!profile || !profile->patterns.contains(baseline) || !profile->patterns.at(baseline).response_time)
    return assumed;
  const double factor =
      to_seconds(*profile->patterns.at(baseline).response_time) / assumed.seconds(1, profile->io_size);
  return {assumed.latency_s * factor, assumed.seconds_per_byte * factor};
}

void add_preparation(PlanCost& cost, const Plan& plan, iorunner::Space space, const PlanSetting& setting) {
  cost.waits += plan.pause;
  cost.time += plan.pause;
  if (plan.state == DeviceState::kDiscarded) return;
  const bool is_random = plan.state == DeviceState::kRandom;
  const auto bytes = static_cast<double>(space.size);
  const Speed speed = speed_of(is_random ? Baseline::kRandomWrite : Baseline::kSequentialWrite, setting);
  cost.state_bytes += space.size;
  cost.time += Seconds(speed.seconds(bytes / (is_random ? 64 << 10 : 1 << 20), bytes));
}

}  // namespace

PlanCost cost_of(const PlannedRun& run, const PlanSetting& setting) {
  std::array<Speed, iorunner::kBaselines.size()> speeds;
  for (const Baseline baseline : iorunner::kBaselines)
    speeds.at(static_cast<std::size_t>(baseline)) = speed_of(baseline, setting);
  PlanCost cost;
  double busy_s = 0;  // parallel IOs count in full: the drive may serve one at a time
  const iorunner::Workload workload = run.workload();
  for (const auto& worker : workload.workers) {
    Seconds waits{};
    std::array<std::uint64_t, 2> ends{};
    for (std::uint64_t left = worker->count(); left > 0; --left, ++cost.ios) {
      const iorunner::Request request = worker->next();
      const bool writes = request.mode == iorunner::Mode::kWrite;
      const bool follows = std::exchange(ends[writes], request.offset + request.size) == request.offset;
      const Baseline like = writes ? (follows ? Baseline::kSequentialWrite : Baseline::kRandomWrite)
                                   : (follows ? Baseline::kSequentialRead : Baseline::kRandomRead);
      (writes ? cost.written_bytes : cost.read_bytes) += request.size;
      busy_s += speeds[static_cast<std::size_t>(like)].seconds(1, request.size);
      waits = std::max<Seconds>(waits + request.pause, request.due);
    }
    cost.waits = std::max(cost.waits, waits);
  }
  cost.time = cost.waits + Seconds(busy_s);
  return cost;
}

PlanCost cost_of(const Plan& plan, std::size_t first, const PlanSetting& setting, bool sampled) {
  PlanCost cost;
  for (const iorunner::Space& space : plan.prepares) {
    if (first == 0) add_preparation(cost, plan, space, setting);
  }
  for (std::size_t i = first; i < plan.runs.size(); ++i) {
    if (plan.runs[i].resets) add_preparation(cost, plan, *plan.runs[i].resets, setting);
    const PlanCost run = cost_of(plan.runs[i], setting);
    const Seconds rest = i > 0 ? plan.pause : Duration{};
    cost.ios += run.ios;
    cost.read_bytes += run.read_bytes;
    cost.written_bytes += run.written_bytes;
    cost.waits += run.waits + rest;
    cost.time += run.time + rest + (sampled ? kAroundSampledRun : Seconds{});
  }
  return cost;
}

}  // namespace flipwatt::station
