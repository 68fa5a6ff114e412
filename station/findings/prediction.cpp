#include "station/findings/prediction.h"

#include <map>
#include <set>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::station {
namespace {

constexpr double kUnalignedShift = 512;

/// Of one IO.
struct IoCost {
  Seconds time{};
  Joules energy;

  IoCost operator+(IoCost other) const { return {time + other.time, energy + other.energy}; }
  IoCost operator*(double factor) const { return {time * factor, energy * factor}; }
};

/// IoCost against the value that a benchmark varies; repetitions are averaged.
using Curve = std::map<double, IoCost>;

std::optional<IoCost> io_cost_of(const RunResult& run) {
  if (!run.response_time || !run.net_energy_per_io || !run.io_count || !run.complete) return {};
  const Joules tail = run.tail_energy ? run.tail_energy->value : Joules{};
  return IoCost{run.response_time->mean, run.net_energy_per_io->value + tail / static_cast<double>(*run.io_count)};
}

Curve curve_of(std::span<const RunResult> runs, iorunner::Baseline baseline, const std::set<std::string>& benchmarks,
               const std::string& key) {
  std::map<double, std::vector<IoCost>> repetitions;
  for (const RunResult& run : runs) {
    if (run.pattern != name(baseline) || !benchmarks.contains(run.benchmark)) continue;
    const auto value = number_of(find_parameter(run.parameters, key).value);
    if (const auto cost = io_cost_of(run); cost && value) repetitions[*value].push_back(*cost);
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

class CostModel {
 public:
  CostModel(std::span<const RunResult> runs, std::string origin) : runs_(runs), origin_(std::move(origin)) {}

  IoCost cost(const iorunner::RequestClass& requests) {
    const double size = static_cast<double>(requests.bytes) / static_cast<double>(requests.requests);
    IoCost cost = plain_cost(requests.baseline, size);
    if (requests.target_size) {
      const double share = random_share(requests);
      cost = plain_cost(iorunner::Baseline::kSequentialWrite, size) * (1 - share) + cost * share;
    }
    if (requests.partitions > 1)
      scale(cost, requests, "partitioning", "partitions", static_cast<double>(requests.partitions), 1);
    if (!requests.is_aligned) scale(cost, requests, "alignment", "io_shift_bytes", kUnalignedShift, 0);
    return cost;
  }

  std::set<std::string> missing;  ///< Benchmarks that would have mattered.

 private:
  IoCost plain_cost(iorunner::Baseline baseline, double size) {
    const Curve sizes = curve_of(runs_, baseline, {"baseline", "granularity"}, "io_size_bytes");
    if (sizes.empty()) {
      throw InputError("{} has no baseline run of {} with energy; measure the drive with 'run --bench all' first",
                       origin_, name(baseline));
    }
    if (sizes.size() == 1 && size != sizes.begin()->first) missing.insert("granularity");
    return interpolate(sizes, size) * std::max(1.0, size / sizes.rbegin()->first);
  }

  /// How far the locality benchmark puts writes to such an area on the way from sequential to random ones.
  double random_share(const iorunner::RequestClass& requests) {
    const Curve areas = benchmark_curve(requests, "locality", "target_size_bytes");
    const Curve sizes = curve_of(runs_, requests.baseline, {"locality"}, "io_size_bytes");
    if (areas.empty() || sizes.empty()) return 1;
    const Joules sequential = plain_cost(iorunner::Baseline::kSequentialWrite, sizes.begin()->first).energy;
    const Joules found = interpolate(areas, static_cast<double>(*requests.target_size)).energy;
    const Joules rise = areas.rbegin()->second.energy - sequential;
    return rise.value > 0 ? std::clamp((found - sequential) / rise, 0.0, 1.0) : 1;
  }

  /// Empty when the result lacks the benchmark.
  Curve benchmark_curve(const iorunner::RequestClass& requests, const std::string& benchmark, const std::string& key) {
    Curve curve = curve_of(runs_, requests.baseline, {benchmark}, key);
    if (curve.size() >= 2) return curve;
    missing.insert(benchmark);
    return {};
  }

  /// By what the benchmark found at `value`, against the value that the baseline has.
  void scale(IoCost& cost, const iorunner::RequestClass& requests, const std::string& benchmark, const std::string& key,
             double value, double baseline_value) {
    const Curve curve = benchmark_curve(requests, benchmark, key);
    if (curve.empty()) return;
    const IoCost found = interpolate(curve, value);
    const IoCost plain = interpolate(curve, baseline_value);
    if (plain.time.count() > 0) cost.time *= found.time / plain.time;
    if (plain.energy.value > 0) cost.energy = cost.energy * (found.energy / plain.energy);
  }

  std::span<const RunResult> runs_;
  std::string origin_;
};

}  // namespace

Prediction predict(const iorunner::TraceProfile& profile, const Result& result, const std::string& origin) {
  const auto idle = result.idle_power();
  if (!idle) throw InputError("{} has no power figures; measure the drive with an instrument and --bench all", origin);
  CostModel model(result.runs, origin);
  IoCost total;
  for (const auto& requests : profile.classes)
    total = total + model.cost(requests) * static_cast<double>(requests.requests);
  Prediction prediction{total.time, std::max<Seconds>(total.time, profile.duration), total.energy, idle->value};
  if (!model.missing.empty()) {
    const std::vector<std::string> names(model.missing.begin(), model.missing.end());
    prediction.warnings.push_back(
        {"rough_prediction", fmt::format("{} lacks benchmarks that this trace needs ({}), so the prediction may be off "
                                         "several times. Measure the drive with --bench all.",
                                         origin, join(names))});
  }
  return prediction;
}

}  // namespace flipwatt::station
