// What a result says that its drive needs for a request, and at rest; docs/prediction.md has the model.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "formats/traces/resemblance.h"
#include "station/findings/cost_curve.h"
#include "station/findings/run_means.h"
#include "station/result/result.h"

namespace flipwatt::station {

struct RequestCost : IoCost {
  const CostCurve* curve = nullptr;  ///< The one that it rests on.
  std::string outside;               ///< Such as "RR of over 64 KiB", where the result has no runs like it.
  std::string lacking;               ///< A micro-benchmark that would have mattered.
};

/// A level of the sleep ladder.
struct RestLevel {
  Seconds from{};
  Watts power;
  Seconds wake_time{};
  Joules wake_energy;
};

class DriveModel {
 public:
  /// From the runs in the power state that `result` began in. It must outlive the model, and `origin` is its folder.
  /// Throws InputError for a result without power.
  DriveModel(const Result& result, std::string origin);

  /// Throws InputError where the result has no run in the requests' mode.
  RequestCost cost(const formats::RequestClass& requests) const;

  /// The time that a random write costs beyond its own when it comes between reads, which then wait for its die. It
  /// grows from nothing at depth 1 to what a run of mixed random IO showed at its depth.
  Seconds interference(unsigned depth) const;

  /// From the awake level down.
  const std::vector<RestLevel>& ladder() const { return ladder_; }
  /// For how long the drive was watched at rest. Absent without an idle step.
  std::optional<Duration> longest_pause() const { return longest_pause_; }
  /// The runs that the costs of a mode rest on.
  RunGroup runs_of(Mode mode) const;

 private:
  RequestCost plain_cost(Baseline baseline, double size) const;
  void measure_interference();
  RunGroup benchmark_runs(Baseline baseline, std::string_view benchmark) const;
  void scale(RequestCost& cost, Baseline baseline, std::string_view benchmark, double value, double plain_value) const;
  void apply_locality(RequestCost& cost, double size, std::uint64_t area) const;

  std::string origin_;
  RunGroup runs_;
  std::array<RunGroup, kBaselines.size()> plain_runs_;
  std::array<std::optional<CostCurve>, kBaselines.size()> curves_;
  Polyline interference_{{1, 0}};  ///< In seconds, against depth.
  std::vector<RestLevel> ladder_;
  std::optional<Duration> longest_pause_;
};

}  // namespace flipwatt::station
