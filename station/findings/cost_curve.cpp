#include "station/findings/cost_curve.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"

namespace flipwatt::station {
namespace {

/// Random requests collide on the dies by chance, and sequential ones reach them in turn.
constexpr double kRandomKnee = 1, kSequentialKnee = 2;
/// A request that fills much of the drive by itself collides with every other, which sharpens the knee by up to this.
constexpr double kKneeOfWholeDrive = 4;
/// Depth must shorten the time of an IO by this factor before two runs tell busy power from the energy of the work.
constexpr double kLeastGainOfDepth = 1.3;

/// Through the mean at each size, of the points for which `get` has a value.
template <class Get>
Polyline mean_by_size(const std::vector<CostPoint>& points, Get get) {
  std::map<double, Moments> values;
  for (const CostPoint& point : points) {
    if (const std::optional<double> value = get(point)) values[point.size].add(*value);
  }
  Polyline line;
  for (const auto& [size, moments] : values) line[size] = moments.mean;
  return line;
}

double slope_between(Polyline::const_iterator first) {
  const auto second = std::next(first);
  return std::max(0.0, (second->second - first->second) / (second->first - first->first));
}

double last_slope(const Polyline& line) {
  return line.size() < 2 ? line.begin()->second / line.begin()->first : slope_between(std::prev(line.end(), 2));
}

/// A time against size. Below the points it follows the first two, but a small IO costs no less for each byte.
double time_at(const Polyline& times, double size, double slope_beyond) {
  const auto [smallest, first] = *times.begin();
  const auto [largest, last] = *times.rbegin();
  if (size >= largest) return last + (size - largest) * slope_beyond;
  if (size >= smallest || times.size() < 2) return interpolate(times, size);
  return std::max(first - (smallest - size) * slope_between(times.begin()), first * size / smallest);
}

}  // namespace

Seconds IoCost::response_time(double in_flight) const {
  if (in_flight <= 1) return latency;
  return latency * std::pow(1 + (std::pow(in_flight, knee) - 1) * std::pow(service / latency, knee), 1 / knee);
}

double interpolate(const Polyline& line, double x) {
  const auto above = line.lower_bound(x);
  if (above == line.begin()) return above->second;
  const auto below = std::prev(above);
  if (above == line.end()) return below->second;
  return std::lerp(below->second, above->second, (x - below->first) / (above->first - below->first));
}

CostCurve::CostCurve(Baseline baseline, const std::vector<CostPoint>& points, double bandwidth, DriveTraits known)
    : mode_(mode_of(baseline)),
      bandwidth_(bandwidth),
      least_knee_(is_sequential(baseline) ? kSequentialKnee : kRandomKnee),
      smallest_size_(std::ranges::min(points, {}, &CostPoint::size).size),
      largest_size_(std::ranges::max(points, {}, &CostPoint::size).size),
      least_depth_(std::ranges::min(points, {}, &CostPoint::depth).depth),
      greatest_depth_(std::ranges::max(points, {}, &CostPoint::depth).depth),
      busy_power_(known.busy_power),
      overlap_(known.overlap) {
  // Without runs at a depth of 1, the shallowest stand in for them.
  latencies_ = mean_by_size(points, [&](const CostPoint& point) {
    return point.depth == least_depth_ ? std::optional(point.time.count()) : std::nullopt;
  });
  shortest_ = mean_by_size(points, [](const CostPoint& point) {
    return point.depth == 1 && point.shortest ? std::optional(point.shortest->count()) : std::nullopt;
  });
  fit_knee(points);
  if (!overlaps_.empty()) overlap_ = std::max(overlap_, overlaps_.begin()->second);
  fit_energy(points);
}

/// A large read spreads over the dies, so its further bytes come at the drive's bandwidth. Those of a write may not.
double CostCurve::latency(double size) const {
  return time_at(latencies_, size, std::max(1 / bandwidth_, mode_ == Mode::kWrite ? last_slope(latencies_) : 0));
}

/// The larger of the bounds that the drive's overlap of requests and its bandwidth set.
double CostCurve::service(double size) const {
  if (overlaps_.empty()) return std::max(latency(size), size / bandwidth_);
  const auto [smallest, its_overlap] = *overlaps_.begin();
  if (size >= smallest) return std::max(latency(size) / interpolate(overlaps_, size), size / bandwidth_);
  // A large request is held back by its bytes, so smaller ones may overlap more than it does.
  return std::max({latency(size) / overlap_, size * latency(smallest) / its_overlap / smallest, size / bandwidth_});
}

double CostCurve::knee(double latency_s, double service_s) const {
  return least_knee_ + kKneeOfWholeDrive * std::min(1.0, service_s / latency_s);
}

/// By bisection, for the service time at which the response time is the measured one.
double CostCurve::solve_service(const CostPoint& deep) const {
  const double alone = latency(deep.size), measured = deep.time.count() * deep.depth;
  double low = 0, high = 2 * deep.time.count();
  for (int step = 0; step < 30; ++step) {
    const double middle = (low + high) / 2;
    const IoCost cost{.latency = Seconds(alone), .service = Seconds(middle), .knee = knee(alone, middle)};
    (cost.response_time(deep.depth).count() < measured ? low : high) = middle;
  }
  return high;
}

void CostCurve::fit_overlap(const std::vector<CostPoint>& points) {
  std::map<double, double> deepest;
  for (const CostPoint& point : points) deepest[point.size] = std::max(deepest[point.size], point.depth);
  overlaps_ = mean_by_size(points, [&](const CostPoint& point) {
    const bool counts = point.depth > least_depth_ && point.depth == deepest[point.size];
    return counts ? std::optional(latency(point.size) / solve_service(point)) : std::nullopt;
  });
}

/// Each knee gives a curve through the shallowest and the deepest run of a size. Runs between them choose one, by
/// least squares on the logarithm of time.
void CostCurve::fit_knee(const std::vector<CostPoint>& points) {
  const auto misfit = [&](double least_knee) {
    least_knee_ = least_knee;
    fit_overlap(points);
    double sum = 0;
    for (const CostPoint& point : points) {
      sum += std::pow(std::log(at(point.size).response_time(point.depth) / point.depth / point.time), 2);
    }
    return sum;
  };
  const bool has_runs_between = std::ranges::any_of(points, [&](const CostPoint& point) {
    return point.depth > least_depth_ && std::ranges::any_of(points, [&](const CostPoint& other) {
             return other.size == point.size && other.depth > point.depth;
           });
  });
  constexpr double kKnees[] = {0.25, 0.5, 0.625, 0.75, 0.875, 1, 1.25, 1.5, 2, 3, 4};
  if (has_runs_between) least_knee_ = std::ranges::min(kKnees, {}, misfit);
  fit_overlap(points);
}

/// energy = busy power × time + work. At one size the work is the same, so the depths give the power as a slope.
void CostCurve::fit_energy(const std::vector<CostPoint>& points) {
  Moments slopes;
  for (const auto& entry : overlaps_) {
    std::vector<double> times, energies;
    for (const CostPoint& point : points) {
      if (point.size != entry.first) continue;
      times.push_back(point.time.count());
      energies.push_back(point.energy.value);
    }
    const auto [least, most] = std::ranges::minmax(times);
    if (most >= kLeastGainOfDepth * least) slopes.add(fit_line(times, energies).slope);
  }
  if (slopes.count > 0) busy_power_ = {slopes.mean};
  for (const CostPoint& point : points) busy_power_ = std::min(busy_power_, point.energy / point.time);
  busy_power_ = std::max(busy_power_, Watts{});
  works_ = mean_by_size(points, [&](const CostPoint& point) {
    return std::optional(std::max(0.0, (point.energy - busy_power_ * point.time).value));
  });
}

IoCost CostCurve::at(double size) const {
  const double alone = latency(size), saturated = service(size);
  IoCost cost{.latency = Seconds(alone),
              .service = Seconds(saturated),
              .accepted = Seconds(shortest_.empty() ? alone : time_at(shortest_, size, last_slope(shortest_))),
              .knee = knee(alone, saturated),
              .busy_power = busy_power_};
  if (works_.empty()) return cost;
  // Work follows the service time, which stays level up to a flash page and then grows with the size.
  const auto above = works_.lower_bound(size);
  if (above == works_.begin() || above == works_.end()) {
    const auto [nearest, work] = above == works_.begin() ? *above : *works_.rbegin();
    cost.work = {work * saturated / service(nearest)};
    return cost;
  }
  const auto below = std::prev(above);
  const double from = service(below->first), to = service(above->first);
  const double share = to > from ? std::clamp((saturated - from) / (to - from), 0.0, 1.0)
                                 : (size - below->first) / (above->first - below->first);
  cost.work = {std::lerp(below->second, above->second, share)};
  return cost;
}

}  // namespace flipwatt::station
