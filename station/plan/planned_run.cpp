#include "station/plan/planned_run.h"

namespace flipwatt::station {

PlannedRun plan_pattern(const iorunner::Pattern& pattern, std::optional<std::size_t> io_ignore) {
  return {.pattern = name(pattern), .parameters = Json(pattern), .io_ignore = io_ignore, .workload = [pattern] {
            return make_workload(pattern);
          }};
}

Json run_heading(const PlannedRun& run) {
  const auto text_or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  return {{"pattern", run.pattern},
          {"benchmark", text_or_null(run.benchmark)},
          {"varies", text_or_null(run.varies)},
          {"repetition", run.repetition},
          {"parameters", run.parameters}};
}

}  // namespace flipwatt::station
