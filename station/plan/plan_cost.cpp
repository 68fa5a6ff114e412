#include "station/plan/plan_cost.h"

#include <algorithm>

namespace flipwatt::station {
namespace {

/// Sync codes, idle power and the quiet that ends a tail. The first run also watches idle power for longer.
constexpr Seconds kAroundSampledRun{2}, kBeforeFirstSampledRun{1.5};

void add_cost(PlanCost& sum, const PlanCost& cost) {
  for (const auto amount :
       {&PlanCost::ios, &PlanCost::read_bytes, &PlanCost::written_bytes, &PlanCost::most_written_bytes,
        &PlanCost::least_ios, &PlanCost::state_bytes, &PlanCost::discarded_bytes}) {
    sum.*amount = std::min(sum.*amount + std::min(cost.*amount, kLargestAmount), kLargestAmount);
  }
  for (const auto time : {&PlanCost::waits, &PlanCost::time, &PlanCost::least_run_time}) sum.*time += cost.*time;
  sum.timed_runs += cost.timed_runs;
  sum.runs_until_steady += cost.runs_until_steady;
}

PlanCost cost_of_waiting(Seconds time) { return {.waits = time, .time = time}; }

}  // namespace

PlanCost cost_of(const Plan& plan, std::size_t first, const PlanSetting& setting, bool sampled) {
  PlanCost cost;
  std::size_t number = 0;
  for (const PlanStep& step : plan.steps) {
    if (const auto* prepare = std::get_if<Prepare>(&step); prepare != nullptr && number >= first) {
      add_cost(cost, cost_of(*prepare, setting));
      add_cost(cost, cost_of_waiting(plan.pause));
    }
    if (const auto* rest = std::get_if<Rest>(&step); rest != nullptr && number >= first) {
      add_cost(cost, cost_of_waiting(number > 0 ? std::max(rest->time - plan.pause, Duration{}) : rest->time));
    }
    for (const PlannedRun& run : runs_of(step)) {
      if (number++ < first) continue;
      add_cost(cost, cost_of(run, setting));
      if (number > 1) add_cost(cost, cost_of_waiting(plan.pause));
      if (sampled) cost.time += kAroundSampledRun + (number == first + 1 ? kBeforeFirstSampledRun : Seconds{});
    }
  }
  return cost;
}

}  // namespace flipwatt::station
