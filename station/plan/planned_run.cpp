#include "station/plan/planned_run.h"

namespace flipwatt::station {

PlannedRun plan_pattern(const Pattern& pattern, std::optional<std::size_t> io_ignore) {
  return {.pattern = name(pattern),
          .parameters = parameters_of(pattern),
          .io_ignore = io_ignore,
          .workload = [pattern] { return make_workload(pattern); },
          .formula = pattern};
}

RunHeading run_heading(const PlannedRun& run) {
  return {.pattern = run.pattern,
          .benchmark = run.benchmark,
          .varies = run.varies,
          .experiment = run.experiment,
          .repetition = run.repetition,
          .parameters = run.parameters};
}

}  // namespace flipwatt::station
