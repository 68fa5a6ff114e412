#include "station/result/result.h"

#include <algorithm>

namespace flipwatt::station {
namespace {

/// The run that stands at `rank`, from 0 to 1, among those that have this power.
const RunResult* ranked_run(const std::vector<RunResult>& runs, std::optional<Estimate<Watts>> RunResult::*power,
                            double rank) {
  std::vector<std::pair<Watts, const RunResult*>> ranked;
  for (const RunResult& run : runs) {
    if (run.*power) ranked.emplace_back((run.*power)->value, &run);
  }
  if (ranked.empty()) return nullptr;
  std::ranges::stable_sort(ranked, {}, [](const auto& entry) { return entry.first.value; });
  return ranked[static_cast<std::size_t>(rank * static_cast<double>(ranked.size() - 1))].second;
}

}  // namespace

std::optional<Estimate<Watts>> Result::idle_power() const {
  const RunResult* run = ranked_run(runs, &RunResult::idle_power, 0.5);
  return run != nullptr ? run->idle_power : std::nullopt;
}

std::optional<Estimate<Watts>> Result::sleep_power() const {
  const RunResult* run = ranked_run(runs, &RunResult::sleep_power, 0.5);
  return run != nullptr ? run->sleep_power : std::nullopt;
}

std::optional<Estimate<double>> Result::active_to_idle() const {
  const RunResult* run = ranked_run(runs, &RunResult::power, 1);
  return run != nullptr ? run->active_to_idle : std::nullopt;
}

RunResult as_run(const RecordingFigures& recording) {
  RunResult run;
  run.duration = recording.duration;
  run.energy = recording.energy;
  run.power = recording.power;
  run.coverage = recording.coverage;
  return run;
}

std::vector<NamedWindow> named_windows(const RunResult& run) {
  const analysis::RunWindows& all = run.windows;
  std::vector<NamedWindow> named;
  for (const auto& [name, window] : {std::pair{"running", all.running},
                                     {"startup", all.startup},
                                     {"tail", all.tail},
                                     {"idle", all.idle},
                                     {"sleep", all.sleep}}) {
    if (window && window->length() > Duration{}) named.push_back({name, *window});
  }
  return named;
}

}  // namespace flipwatt::station
