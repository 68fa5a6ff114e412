// What one pattern costs at any size and depth, from runs at a few of them; docs/prediction.md has the model.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "core/units.h"
#include "records/pattern.h"

namespace flipwatt::station {

/// One run of a pattern that kept the drive busy.
struct CostPoint {
  double size = 0, depth = 1;
  Seconds time{};                   ///< The run's length over its IOs.
  Joules energy;                    ///< Of an IO: above idle, with its share of the tail.
  std::optional<Seconds> shortest;  ///< Response time.
};

/// Of one request.
struct IoCost {
  Seconds latency{};   ///< With no other request in flight.
  Seconds service{};   ///< What it adds to a drive that is saturated.
  Seconds accepted{};  ///< The latency of a write that finds room in the cache.
  double knee = 1;     ///< 1 where requests queue at random for many units, and more where they take turns in order.
  Watts busy_power;    ///< Above idle, for as long as any request is in flight.
  Joules work;         ///< The rest of its energy, which does not depend on the depth.

  /// With n in flight: (latency^knee + (n^knee − 1) service^knee)^(1/knee). A knee of 1 is the balanced-job bound of a
  /// closed queueing network; a large one gives its asymptotic bound, max(latency, n × service).
  Seconds response_time(double in_flight) const;
};

/// A function through some points, straight between them and level beyond them.
using Polyline = std::map<double, double>;
double interpolate(const Polyline& line, double x);

/// What other patterns have shown of the drive, for where a pattern's own runs do not.
struct DriveTraits {
  Watts busy_power;
  double overlap = 1;  ///< Latency over service: how many small requests it works on at once.
};

class CostCurve {
 public:
  /// `points` is not empty. `bandwidth` is the most bytes a second that the drive reached in this mode.
  CostCurve(Baseline baseline, const std::vector<CostPoint>& points, double bandwidth, DriveTraits known);

  IoCost at(double size) const;

  DriveTraits traits() const { return {busy_power_, overlap_}; }
  double smallest_size() const { return smallest_size_; }
  double largest_size() const { return largest_size_; }
  double least_depth() const { return least_depth_; }
  double greatest_depth() const { return greatest_depth_; }

 private:
  double latency(double size) const;
  double service(double size) const;
  double knee(double latency_s, double service_s) const;
  double solve_service(const CostPoint& deep) const;
  void fit_overlap(const std::vector<CostPoint>& points);
  void fit_knee(const std::vector<CostPoint>& points);
  void fit_energy(const std::vector<CostPoint>& points);

  Mode mode_;
  double bandwidth_, least_knee_;
  double smallest_size_, largest_size_, least_depth_, greatest_depth_;
  Watts busy_power_;
  double overlap_;
  Polyline latencies_, shortest_, overlaps_, works_;  ///< Against size.
};

}  // namespace flipwatt::station
