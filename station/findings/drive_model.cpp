#include "station/findings/drive_model.h"

#include <algorithm>

#include "core/error.h"
#include "core/values.h"
#include "station/findings/datasheet.h"
#include "station/result/experiments.h"

namespace flipwatt::station {
namespace {

constexpr double kUnalignedShift = 512;
/// A size within this factor of a measured one counts as measured.
constexpr double kSameSizeRatio = 2;

std::size_t place_of(Baseline baseline) { return static_cast<std::size_t>(baseline); }

Baseline other_order(Baseline baseline) {
  using enum Baseline;
  if (mode_of(baseline) == Mode::kRead) return is_sequential(baseline) ? kRandomRead : kSequentialRead;
  return is_sequential(baseline) ? kRandomWrite : kSequentialWrite;
}

bool has_cost(const RunResult& run) {
  return run.complete && run.response_time && run.net_energy_per_io && run.io_count > 0U && run.parameters.io_size > 0U;
}

CostPoint cost_point(const RunResult& run) {
  const double depth =
      static_cast<double>(run.parameters.parallel.value_or(1)) * run.parameters.queue_depth.value_or(1);
  const Joules tail = run.tail_energy ? run.tail_energy->value : Joules{};
  const Seconds shortest = run.response_time->min;
  return {.size = static_cast<double>(*run.parameters.io_size),
          .depth = depth,
          .time = run.iops > 0 ? Seconds(1 / *run.iops) : run.response_time->mean / depth,
          .energy = run.net_energy_per_io->value + tail / static_cast<double>(*run.io_count),
          .shortest = shortest > Seconds{} ? std::optional(shortest) : std::nullopt};
}

/// A pattern as fast as the drive goes, which differs from the baseline only in size and depth.
bool is_plain(const RunResult& run) {
  const Parameters& given = run.parameters;
  const bool varies_other =
      !run.varies.empty() && run.varies != "io_size_bytes" && run.varies != "queue_depth" && run.varies != "parallel";
  const bool flushes_often = given.flush_every && given.flush_every < run.io_count;
  return !varies_other && !is_paced(given) && !flushes_often && !given.io_sizes && given.io_shift.value_or(0) == 0 &&
         given.partitions.value_or(1) == 1 && given.incr.value_or(1) == 1 && !given.after_writes;
}

/// Parallel workers each write a stream of their own, so they stand for depth only where nothing else does.
RunGroup plain_runs(const RunGroup& runs, Baseline baseline) {
  RunGroup found;
  std::ranges::copy_if(runs, std::back_inserter(found),
                       [&](const RunResult* run) { return run->pattern == name(baseline) && is_plain(*run); });
  if (std::ranges::any_of(found, [](const RunResult* run) { return run->parameters.queue_depth > 1U; })) {
    std::erase_if(found, [](const RunResult* run) { return run->parameters.parallel > 1U; });
  }
  return found;
}

std::vector<RestLevel> ladder_of(const SheetIdle& idle) {
  std::vector<RestLevel> ladder{{.power = idle.awake_power->value}};
  for (std::size_t step = 1; step < idle.levels.size(); ++step) {
    const IdleLevelFigures& level = idle.levels[step];
    const Seconds wake_time = std::max(Seconds{}, level.wake_time ? level.wake_time->value : Seconds{});
    const Joules wake_energy = level.wake_energy ? level.wake_energy->value : Joules{};
    // Waking takes at least the awake power, which also stands in for an energy that was lost in noise.
    ladder.push_back({level.from.value, std::max(level.power.value, Watts{}), wake_time,
                      std::max(wake_energy, ladder.front().power * wake_time)});
  }
  return ladder;
}

/// The time and the energy of an IO, against the value that a benchmark varies.
struct BenchmarkCurves {
  Polyline time, energy;
};

BenchmarkCurves benchmark_curves(const RunGroup& runs) {
  std::map<double, std::pair<Moments, Moments>> costs;
  for (const RunResult* run : runs) {
    const std::optional<double> value = number_of(varied_parameter(*run).value);
    if (!value) continue;
    costs[*value].first.add(cost_point(*run).time.count());
    costs[*value].second.add(cost_point(*run).energy.value);
  }
  BenchmarkCurves curves;
  for (const auto& [value, cost] : costs) {
    curves.time[value] = cost.first.mean;
    curves.energy[value] = cost.second.mean;
  }
  return curves;
}

Joules energy_at_depth(const IoCost& cost, double depth) {
  return cost.work + cost.busy_power * (cost.response_time(depth) / depth);
}

}  // namespace

DriveModel::DriveModel(const Result& result, std::string origin) : origin_(std::move(origin)) {
  const SheetIdle idle = sheet_without_cells(result).idle;
  if (!idle.awake_power && !idle.levels.empty()) {
    throw InputError(
        "the instrument of {} was too slow to see the drive awake, so its energy cannot be predicted; "
        "make the sheet with a faster one",
        origin_);
  }
  if (!idle.awake_power) {
    throw InputError("{} has no power figures; make a data sheet of the drive with an instrument", origin_);
  }
  ladder_ = ladder_of(idle);
  longest_pause_ = idle.longest_pause;
  for (const RunResult& run : result.runs) {
    const bool is_same_state = runs_.empty() || run.parameters.power_state == runs_.front()->parameters.power_state;
    if (run.pattern != "idle" && has_cost(run) && is_same_state) runs_.push_back(&run);
  }
  for (const Baseline baseline : kBaselines) plain_runs_[place_of(baseline)] = plain_runs(runs_, baseline);

  // Random requests gain most from depth, so they show the drive's traits best, and come first.
  DriveTraits known;
  using enum Baseline;
  for (const Baseline baseline : {kRandomRead, kSequentialRead, kRandomWrite, kSequentialWrite}) {
    std::vector<CostPoint> points;
    for (const RunResult* run : plain_runs_[place_of(baseline)]) points.push_back(cost_point(*run));
    if (points.empty()) continue;
    double bandwidth = 0;
    for (const RunResult* run : runs_of(mode_of(baseline))) {
      bandwidth = std::max(bandwidth, cost_point(*run).size / cost_point(*run).time.count());
    }
    const DriveTraits found = curves_[place_of(baseline)].emplace(baseline, points, bandwidth, known).traits();
    known = {known.busy_power > Watts{} ? known.busy_power : found.busy_power, found.overlap};
  }
  measure_interference();
}

void DriveModel::measure_interference() {
  const std::optional<CostCurve>&reads = curves_[place_of(Baseline::kRandomRead)],
        &writes = curves_[place_of(Baseline::kRandomWrite)];
  for (const RunResult* run : runs_) {
    const double share = run->parameters.share.value_or(1);
    const CostPoint point = cost_point(*run);
    if (!reads || !writes || run->pattern != "RR/RW" || share >= 1 || point.depth <= 1 || !is_plain(*run)) continue;
    const auto time_of = [&](const CostCurve& curve) {
      return curve.at(point.size).response_time(point.depth) / point.depth;
    };
    const Seconds apart = share * time_of(*reads) + (1 - share) * time_of(*writes);
    interference_.try_emplace(point.depth, std::max(0.0, (point.time - apart).count() / (1 - share)));
  }
}

Seconds DriveModel::interference(unsigned depth) const { return Seconds(interpolate(interference_, depth)); }

RunGroup DriveModel::runs_of(Mode mode) const {
  RunGroup runs;
  for (const Baseline baseline : kBaselines) {
    const RunGroup& own = plain_runs_[place_of(baseline)];
    if (mode_of(baseline) == mode) runs.insert(runs.end(), own.begin(), own.end());
  }
  return runs;
}

RequestCost DriveModel::cost(const formats::RequestClass& requests) const {
  const double size = static_cast<double>(requests.bytes) / static_cast<double>(requests.requests);
  RequestCost found = plain_cost(requests.baseline, size);
  if (requests.target_size) apply_locality(found, size, *requests.target_size);
  if (requests.partitions > 1) {
    scale(found, requests.baseline, "partitioning", static_cast<double>(requests.partitions), 1);
  }
  if (!requests.is_aligned) scale(found, requests.baseline, "alignment", kUnalignedShift, 0);
  return found;
}

RequestCost DriveModel::plain_cost(Baseline baseline, double size) const {
  const std::optional<CostCurve>& own = curves_[place_of(baseline)];
  const std::optional<CostCurve>& curve = own ? own : curves_[place_of(other_order(baseline))];
  if (!curve) {
    throw InputError("{} has no run of {} with energy, which the trace needs; make a data sheet of the drive{}",
                     origin_, name(baseline), mode_of(baseline) == Mode::kWrite ? " with writes" : "");
  }
  RequestCost cost{curve->at(size), &*curve};
  const double least = curve->smallest_size() / kSameSizeRatio, most = curve->largest_size() * kSameSizeRatio;
  if (!own) {
    cost.outside = name(baseline);
  } else if (size < least || size > most) {
    cost.outside = fmt::format("{} of {} {}", name(baseline), size < least ? "under" : "over",
                               format_size(static_cast<std::uint64_t>(size < least ? least : most)));
  }
  return cost;
}

RunGroup DriveModel::benchmark_runs(Baseline baseline, std::string_view benchmark) const {
  RunGroup found;
  std::ranges::copy_if(runs_, std::back_inserter(found), [&](const RunResult* run) {
    return run->pattern == name(baseline) && run->benchmark == benchmark;
  });
  return found;
}

/// By what the benchmark found at `value`, against the value that the baseline has.
void DriveModel::scale(RequestCost& cost, Baseline baseline, std::string_view benchmark, double value,
                       double plain_value) const {
  const BenchmarkCurves curves = benchmark_curves(benchmark_runs(baseline, benchmark));
  if (curves.time.size() < 2) {
    cost.lacking = benchmark;
    return;
  }
  const auto factor = [&](const Polyline& line) {
    return interpolate(line, plain_value) > 0 ? interpolate(line, value) / interpolate(line, plain_value) : 1;
  };
  const Joules energy = energy_at_depth(cost, 1) * factor(curves.energy);
  cost.latency *= factor(curves.time);
  cost.service *= factor(curves.time);
  cost.work = std::max(Joules{}, energy - cost.busy_power * cost.latency);
}

/// Random writes to a small area lie on the way from sequential writes to random ones, as far as the locality
/// benchmark puts them. Without it they count as sequential, as uFLIP found them to be on most drives.
void DriveModel::apply_locality(RequestCost& cost, double size, std::uint64_t area) const {
  const RunGroup runs = benchmark_runs(Baseline::kRandomWrite, "locality");
  const Polyline energies = benchmark_curves(runs).energy;
  double share = 0;
  if (energies.size() < 2) {
    cost.lacking = "locality";
  } else {
    const CostPoint point = cost_point(*runs.front());
    const double least = energy_at_depth(plain_cost(Baseline::kSequentialWrite, point.size), point.depth).value;
    const double rise = energies.rbegin()->second - least;
    share = rise > 0 ? std::clamp((interpolate(energies, static_cast<double>(area)) - least) / rise, 0.0, 1.0) : 1;
  }
  const RequestCost sequential = plain_cost(Baseline::kSequentialWrite, size);
  const auto blend = [&](auto member) { cost.*member = sequential.*member * (1 - share) + cost.*member * share; };
  blend(&IoCost::latency);
  blend(&IoCost::service);
  blend(&IoCost::busy_power);
  blend(&IoCost::work);
}

}  // namespace flipwatt::station
