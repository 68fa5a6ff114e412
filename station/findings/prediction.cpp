#include "station/findings/prediction.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/traces.h"

namespace flipwatt::station {
namespace {

constexpr double kUnalignedShift = 512;
/// Depths closer than this ratio cost about the same, beside the model's other errors.
constexpr double kSameDepthRatio = 1.5;

/// Of one IO.
struct IoCost {
  Seconds time{};
  Joules energy;

  IoCost operator+(IoCost other) const { return {time + other.time, energy + other.energy}; }
  IoCost operator*(double factor) const { return {time * factor, energy * factor}; }
};

/// The cost against the value that a benchmark varies; repetitions are averaged.
using Curve = std::map<double, IoCost>;

double depth_of(const RunResult& run) {
  return static_cast<double>(run.parameters.parallel.value_or(1)) * run.parameters.queue_depth.value_or(1);
}

double depth_ratio(double a, double b) { return std::max(a / b, b / a); }

/// IOs in flight together share their time.
std::optional<IoCost> io_cost_of(const RunResult& run) {
  if (!run.response_time || !run.net_energy_per_io || !run.io_count || !run.complete) return {};
  const Joules tail = run.tail_energy ? run.tail_energy->value : Joules{};
  return IoCost{run.response_time->mean / depth_of(run),
                run.net_energy_per_io->value + tail / static_cast<double>(*run.io_count)};
}

/// The runs that have a cost, of one pattern and some benchmarks.
std::vector<const RunResult*> runs_with_cost(std::span<const RunResult> runs, Baseline baseline,
                                             const std::set<std::string>& benchmarks) {
  std::vector<const RunResult*> found;
  for (const RunResult& run : runs) {
    if (run.pattern == name(baseline) && benchmarks.contains(run.benchmark) && io_cost_of(run)) found.push_back(&run);
  }
  return found;
}

/// Energy per IO differs severalfold with depth, so a curve must not mix depths.
std::vector<const RunResult*> at_nearest_depth(std::vector<const RunResult*> runs, double depth) {
  if (runs.empty()) return runs;
  const auto distance = [&](const RunResult* run) {
    return std::pair(depth_ratio(depth_of(*run), depth), depth_of(*run));
  };
  const double nearest = depth_of(*std::ranges::min(runs, {}, distance));
  std::erase_if(runs, [&](const RunResult* run) { return depth_of(*run) != nearest; });
  return runs;
}

/// Against a parameter or, without a key, against depth.
Curve curve_of(std::span<const RunResult* const> runs, std::string_view key = {}) {
  std::map<double, std::vector<IoCost>> repetitions;
  for (const RunResult* run : runs) {
    const auto value = key.empty() ? depth_of(*run) : number_of(find_parameter(run->parameters, key).value);
    if (value) repetitions[*value].push_back(*io_cost_of(*run));
  }
  Curve curve;
  for (const auto& [value, costs] : repetitions) {
    for (const IoCost cost : costs) curve[value] = curve[value] + cost * (1 / static_cast<double>(costs.size()));
  }
  return curve;
}

/// Straight between the points, and level beyond them.
IoCost interpolate(const Curve& curve, double value) {
  const auto above = curve.lower_bound(value);
  if (above == curve.begin()) return above->second;
  const auto below = std::prev(above);
  if (above == curve.end()) return below->second;
  const double weight = (value - below->first) / (above->first - below->first);
  return below->second * (1 - weight) + above->second * weight;
}

/// By what a curve has at `value`, against what it has at `plain_value`.
void scale_by(IoCost& cost, const Curve& curve, double value, double plain_value) {
  const IoCost found = interpolate(curve, value), plain = interpolate(curve, plain_value);
  if (plain.time.count() > 0) cost.time *= found.time / plain.time;
  if (plain.energy.value > 0) cost.energy = cost.energy * (found.energy / plain.energy);
}

class CostModel {
 public:
  CostModel(std::span<const RunResult> runs, std::string origin, double depth)
      : measured_depth(depth), runs_(runs), origin_(std::move(origin)), depth_(depth) {}

  IoCost cost(const formats::RequestClass& requests) {
    const double size = static_cast<double>(requests.bytes) / static_cast<double>(requests.requests);
    IoCost cost = plain_cost(requests.baseline, size);
    if (requests.target_size) {
      const double share = random_share(requests);
      cost = plain_cost(Baseline::kSequentialWrite, size) * (1 - share) + cost * share;
    }
    if (requests.partitions > 1)
      scale(cost, requests, "partitioning", "partitions", static_cast<double>(requests.partitions), 1);
    if (!requests.is_aligned) scale(cost, requests, "alignment", "io_shift_bytes", kUnalignedShift, 0);
    return cost;
  }

  std::set<std::string> missing;  ///< Benchmarks that would have mattered.
  double measured_depth;          ///< The furthest from the wanted one that any cost rests on.

 private:
  std::vector<const RunResult*> runs_of(Baseline baseline, const std::set<std::string>& benchmarks) const {
    return at_nearest_depth(runs_with_cost(runs_, baseline, benchmarks), depth_);
  }

  IoCost plain_cost(Baseline baseline, double size) {
    const std::vector<const RunResult*> runs = runs_of(baseline, {"baseline", "granularity"});
    const Curve sizes = curve_of(runs, "io_size_bytes");
    if (sizes.empty()) {
      throw InputError("{} has no baseline run of {} with energy; measure the drive with 'run --bench all' first",
                       origin_, name(baseline));
    }
    if (sizes.size() == 1 && size != sizes.begin()->first) missing.insert("granularity");
    IoCost cost = interpolate(sizes, size) * std::max(1.0, size / sizes.rbegin()->first);
    const double reached = scale_to_depth(cost, baseline, depth_of(*runs[0]));
    if (depth_ratio(reached, depth_) > depth_ratio(measured_depth, depth_)) measured_depth = reached;
    return cost;
  }

  /// Takes a cost from the depth of its runs towards the wanted one, along a benchmark that varies depth. Returns how
  /// far it came.
  double scale_to_depth(IoCost& cost, Baseline baseline, double from) const {
    for (const char* benchmark : {"queue-depth", "parallelism"}) {
      const Curve depths = curve_of(runs_with_cost(runs_, baseline, {benchmark}));
      if (depths.size() < 2 || from < depths.begin()->first || from > depths.rbegin()->first) continue;
      scale_by(cost, depths, depth_, from);
      return std::clamp(depth_, depths.begin()->first, depths.rbegin()->first);
    }
    return from;
  }

  /// How far the locality benchmark puts writes to such an area on the way from sequential to random ones.
  double random_share(const formats::RequestClass& requests) {
    const Curve areas = benchmark_curve(requests, "locality", "target_size_bytes");
    const Curve sizes = curve_of(runs_of(requests.baseline, {"locality"}), "io_size_bytes");
    if (areas.empty() || sizes.empty()) return 1;
    // The sequential writes to compare with are at the depth of the locality runs.
    const double depth = depth_of(*runs_of(requests.baseline, {"locality"})[0]);
    const Joules sequential =
        CostModel(runs_, origin_, depth).plain_cost(Baseline::kSequentialWrite, sizes.begin()->first).energy;
    const Joules found = interpolate(areas, static_cast<double>(*requests.target_size)).energy;
    const Joules rise = areas.rbegin()->second.energy - sequential;
    return rise.value > 0 ? std::clamp((found - sequential) / rise, 0.0, 1.0) : 1;
  }

  /// Empty when the result lacks the benchmark.
  Curve benchmark_curve(const formats::RequestClass& requests, const std::string& benchmark, const std::string& key) {
    Curve curve = curve_of(runs_of(requests.baseline, {benchmark}), key);
    if (curve.size() >= 2) return curve;
    missing.insert(benchmark);
    return {};
  }

  /// By what the benchmark found at `value`, against the value that the baseline has.
  void scale(IoCost& cost, const formats::RequestClass& requests, const std::string& benchmark, const std::string& key,
             double value, double baseline_value) {
    const Curve curve = benchmark_curve(requests, benchmark, key);
    if (!curve.empty()) scale_by(cost, curve, value, baseline_value);
  }

  std::span<const RunResult> runs_;
  std::string origin_;
  double depth_;
};

}  // namespace

Prediction predict(const formats::TraceProfile& profile, const Result& result, const std::string& origin,
                   std::optional<double> queue_depth) {
  const auto idle = result.idle_power();
  if (!idle) throw InputError("{} has no power figures; measure the drive with an instrument and --bench all", origin);
  const double depth = queue_depth.value_or(profile.info.queue_depth.value_or(1));
  CostModel model(result.runs, origin, depth);
  IoCost total;
  for (const auto& requests : profile.classes)
    total = total + model.cost(requests) * static_cast<double>(requests.requests);
  Prediction prediction{.busy = total.time,
                        .duration = std::max<Seconds>(total.time, profile.duration),
                        .net_energy = total.energy,
                        .idle_power = idle->value,
                        .queue_depth = depth,
                        .depth_source = queue_depth                ? DepthSource::kGiven
                                        : profile.info.queue_depth ? DepthSource::kTrace
                                                                   : DepthSource::kAssumed,
                        .measured_depth = model.measured_depth,
                        .result = origin,
                        .simulated = result.simulated};
  if (depth_ratio(model.measured_depth, depth) > kSameDepthRatio) {
    prediction.warnings.push_back(
        {warning::kOtherQueueDepth,
         fmt::format("The prediction is for a queue depth of {0:.3g}, but the runs of {1} come no nearer than {2:.3g}, "
                     "so it may be off several times. Measure the drive with --queue-depth {0:.0f}, or predict with "
                     "--queue-depth {2:.0f}.",
                     depth, origin, model.measured_depth)});
  }
  if (!model.missing.empty()) {
    const std::vector<std::string> names(model.missing.begin(), model.missing.end());
    prediction.warnings.push_back(
        {warning::kRoughPrediction,
         fmt::format("{} lacks benchmarks that this trace needs ({}), so the prediction may be off "
                     "several times. Measure the drive with --bench all.",
                     origin, join(names))});
  }
  return prediction;
}

}  // namespace flipwatt::station
