#include "station/findings/repetitions.h"

#include <fmt/core.h>

#include "core/statistics.h"
#include "core/values.h"
#include "core/warnings/phases.h"
#include "station/findings/sweeps.h"

namespace flipwatt::station {
namespace {

constexpr double kLargestSpread = 0.05;

std::string experiment_name(const RunResult& run) {
  const NamedParameter varied = varied_parameter(run);
  if (!is_known(varied.value)) return run.pattern;
  return fmt::format("{} with {} {}", run.pattern, varied.flag, format_cell(varied.value, varied.unit));
}

double spread_of(const Moments& costs) { return costs.count > 1 ? (costs.max - costs.min) / costs.mean : 0; }

std::optional<Warning> repetition_warning(Runs runs, Cost cost, bool had_profile) {
  const std::vector<Repetitions> experiments = find_experiments(runs);
  Moments worst;
  std::string worst_name;
  std::size_t apart = 0;
  for (const Repetitions& experiment : experiments) {
    Moments costs;
    for (const std::size_t index : experiment.runs) {
      if (const std::optional<double> own = cost_of(runs[index], cost)) costs.add(*own);
    }
    if (spread_of(costs) > kLargestSpread) ++apart;
    if (spread_of(costs) <= spread_of(worst)) continue;
    worst = costs;
    worst_name = experiment_name(runs[experiment.median]);
  }
  if (apart == 0) return std::nullopt;
  const std::string others =
      apart == 1 ? "" : fmt::format(" In all, {} of {} experiments are over 5%.", apart, experiments.size());
  return Warning{
      warning::kRepetitionsDiffer,
      fmt::format("The repetitions of {} are {} apart in {}, from {} to {}.{} {}, and put it in a defined state with "
                  "`flipwatt prepare`.",
                  worst_name, format_share(spread_of(worst)),
                  cost == Cost::kEnergy ? "energy per IO" : "mean response time", format_cost(worst.min, cost),
                  format_cost(worst.max, cost), others,
                  had_profile ? "Give the drive longer runs and a longer --pause-between than its profile does"
                              : "Find the counts and the pause that this drive needs with `flipwatt tune`")};
}

}  // namespace

Warnings repetition_warnings(Runs runs, bool had_profile) {
  Warnings warnings;
  for (const Cost cost : {Cost::kResponseTime, Cost::kEnergy}) {
    if (auto warning = repetition_warning(runs, cost, had_profile)) warnings.push_back(std::move(*warning));
  }
  return warnings;
}

}  // namespace flipwatt::station
