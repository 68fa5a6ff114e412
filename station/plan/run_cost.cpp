#include "station/plan/plan_cost.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace flipwatt::station {
namespace {

/// By how much a timed run may fall short of its likely count: on a drive that is known, and on one that is not.
constexpr double kSlowerThanKnown = 4, kSlowerThanAssumed = 20;

std::uint64_t amount_of(double value) { return static_cast<std::uint64_t>(std::min(value, double{kLargestAmount})); }

/// Of one baseline, as a line through the IO size.
struct Speed {
  double latency_s = 0, seconds_per_byte = 0;
  double seconds(double ios, double bytes) const { return ios * latency_s + bytes * seconds_per_byte; }
};

Speed speed_of(Baseline baseline, const PlanSetting& setting) {
  if (setting.target.kind == TargetKind::kNull) return {.latency_s = 1e-7};
  const Speed assumed{to_seconds(kAssumedLatency), 1 / kAssumedBytesPerSecond};
  const std::optional<Profile>& profile = setting.profile;
  if (!profile || !profile->patterns.contains(baseline) || !profile->patterns.at(baseline).response_time)
    return assumed;
  const double factor =
      to_seconds(*profile->patterns.at(baseline).response_time) / assumed.seconds(1, profile->io_size);
  return {assumed.latency_s * factor, assumed.seconds_per_byte * factor};
}

/// Partitioned or strided IOs cost about what random ones do.
Speed speed_in(const Pattern& pattern, Baseline baseline, const PlanSetting& setting) {
  if (pattern.partitions == 1 && pattern.incr == 1) return speed_of(baseline, setting);
  return speed_of(mode_of(baseline) == Mode::kWrite ? Baseline::kRandomWrite : Baseline::kRandomRead, setting);
}

Baseline baseline_of(const Pattern& pattern, unsigned worker) {
  const std::size_t turn = worker % (pattern.alongside.size() + 1);
  return turn == 0 ? pattern.baseline : pattern.alongside[turn - 1];
}

/// Parallel IOs count in full, since the drive may serve one at a time.
PlanCost cost_of_count(const Pattern& pattern, const PlanSetting& setting) {
  PlanCost cost{.ios = pattern.io_count};
  const double size = pattern.mean_io_size();
  const auto add = [&](Baseline baseline, std::uint64_t ios) {
    (mode_of(baseline) == Mode::kWrite ? cost.written_bytes : cost.read_bytes) += ios * std::llround(size);
    cost.time += static_cast<double>(ios) * Seconds(speed_in(pattern, baseline, setting).seconds(1, size));
  };
  for (unsigned worker = 0; worker < pattern.parallel; ++worker) {
    const std::uint64_t ios =
        pattern.io_count / pattern.parallel + (worker < pattern.io_count % pattern.parallel ? 1 : 0);
    const std::uint64_t mixed_in = pattern.share
                                       ? amount_of(std::round(static_cast<double>(ios) * pattern.mixed_in_share()))
                                   : pattern.mix ? ios / (pattern.ratio + 1)
                                                 : 0;
    const std::uint64_t pauses = (ios - 1) / pattern.burst;
    add(baseline_of(pattern, worker), ios - mixed_in);
    if (pattern.mix) add(*pattern.mix, mixed_in);
    cost.waits = std::max(cost.waits, Seconds(pattern.pause) * static_cast<double>(pauses));
  }
  cost.time += cost.waits;
  if (const std::optional<double> rate = pattern.ios_per_second()) {
    cost.waits = Seconds(static_cast<double>(pattern.io_count - 1) / *rate);
    cost.time = std::max(cost.time, cost.waits);
  }
  return cost;
}

/// The IOs in flight overlap their latencies, and share the drive's transfer rate.
PlanCost cost_of_duration(const Pattern& pattern, const PlanSetting& setting) {
  const Seconds duration = *pattern.end.duration;
  const double pause_s = to_seconds(pattern.pause) / static_cast<double>(pattern.burst), size = pattern.mean_io_size();
  const double mixed_in = pattern.mixed_in_share();
  const double paced_s = pattern.rate ? pattern.parallel / *pattern.ios_per_second() : 0;  // for each IO of a worker
  double ios = 0, writes = 0, most_writes = 0;
  for (unsigned worker = 0; worker < pattern.parallel; ++worker) {
    double io_s = pause_s, write_share = 0;
    const Baseline own = baseline_of(pattern, worker);
    for (const auto& [baseline, share] :
         {std::pair(own, 1 - mixed_in), std::pair(pattern.mix.value_or(own), mixed_in)}) {
      io_s += share * speed_in(pattern, baseline, setting).seconds(1.0 / pattern.queue_depth, size * pattern.parallel);
      if (mode_of(baseline) == Mode::kWrite) write_share += share;
    }
    io_s = std::max(io_s, paced_s);
    ios += duration.count() / io_s;
    writes += duration.count() / io_s * write_share;
    const double least_io_s = std::max(pause_s + to_seconds(kLeastLatency) / pattern.queue_depth, paced_s);
    most_writes += (duration.count() / least_io_s + static_cast<double>(pattern.burst)) * write_share;
  }
  const double in_flight = size * pattern.parallel * pattern.queue_depth;
  const double most_written = std::min(most_writes * size, duration.count() * kMostBytesPerSecond + in_flight);
  const Seconds least_time =
      pattern.end.round ? std::min<Seconds>(duration, kSteadyRounds * *pattern.end.round) : duration;
  const bool is_known = setting.profile || setting.target.kind == TargetKind::kNull;
  return {.ios = amount_of(ios),
          .read_bytes = amount_of(std::max(ios - writes, 0.0) * size),
          .written_bytes = amount_of(writes * size),
          .most_written_bytes = amount_of(std::max(most_written, writes * size)),
          .least_ios = amount_of(ios * (least_time / duration) / (is_known ? kSlowerThanKnown : kSlowerThanAssumed)),
          .time = duration,
          .least_run_time = least_time,
          .timed_runs = 1,
          .runs_until_steady = pattern.end.round ? 1U : 0U};
}

/// For IOs that follow no formula.
PlanCost cost_of_requests(const Workload& workload, const PlanSetting& setting) {
  std::array<Speed, kBaselines.size()> speeds;
  for (const Baseline baseline : kBaselines)
    speeds.at(static_cast<std::size_t>(baseline)) = speed_of(baseline, setting);
  PlanCost cost;
  double busy_s = 0;  // parallel IOs count in full: the drive may serve one at a time
  for (const auto& worker : workload.workers) {
    Seconds waits{};
    std::array<std::uint64_t, 2> ends{};
    for (RequestReader requests(*worker); requests.has_more();) {
      const Request request = requests.next();
      waits = std::max<Seconds>(waits + request.pause, request.due);
      if (request.mode == Mode::kDiscard) cost.discarded_bytes += request.size;
      if (!is_io(request.mode)) continue;
      ++cost.ios;
      const bool writes = request.mode == Mode::kWrite;
      const bool follows = std::exchange(ends[writes], request.offset + request.size) == request.offset;
      const Baseline like = writes ? (follows ? Baseline::kSequentialWrite : Baseline::kRandomWrite)
                                   : (follows ? Baseline::kSequentialRead : Baseline::kRandomRead);
      (writes ? cost.written_bytes : cost.read_bytes) += request.size;
      busy_s += speeds[static_cast<std::size_t>(like)].seconds(1, request.size);
    }
    cost.waits = std::max(cost.waits, waits);
  }
  cost.time = cost.waits + Seconds(busy_s);
  return cost;
}

}  // namespace

PlanCost cost_of(const PlannedRun& run, const PlanSetting& setting) {
  if (run.formula && run.formula->end.duration) return cost_of_duration(*run.formula, setting);
  PlanCost cost = run.formula ? cost_of_count(*run.formula, setting) : cost_of_requests(run.workload(), setting);
  cost.most_written_bytes = cost.written_bytes;
  cost.least_ios = cost.ios;
  const Seconds transfers(static_cast<double>(cost.read_bytes + cost.written_bytes) / kMostBytesPerSecond);
  cost.least_run_time = run.formula && run.formula->rate ? std::max(cost.waits, transfers) : cost.waits + transfers;
  return cost;
}

PlanCost cost_of(const Prepare& prepare, const PlanSetting& setting) {
  if (prepare.state == DeviceState::kDiscarded) return {.discarded_bytes = prepare.space.size};
  const bool is_random = prepare.state == DeviceState::kRandom;
  const auto bytes = static_cast<double>(prepare.space.size);
  const Speed speed = speed_of(is_random ? Baseline::kRandomWrite : Baseline::kSequentialWrite, setting);
  return {.state_bytes = prepare.space.size,
          .time = Seconds(speed.seconds(bytes / (is_random ? 64 << 10 : 1 << 20), bytes))};
}

}  // namespace flipwatt::station
