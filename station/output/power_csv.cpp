// `export --power`: power against time.
#include <algorithm>

#include "core/error.h"
#include "station/output/csv_writer.h"
#include "station/output/export.h"
#include "station/output/power_steps.h"

namespace flipwatt::station {

Warnings export_power(std::span<const ChosenRun> runs, Duration resolution, const TextOutput& output) {
  CsvWriter csv(output, fmt::format("time_s,duration_s,power_w,min_w,max_w,energy_j,coverage,phase,{}",
                                    ChosenRun::kOriginHeader));
  bool has_power = false;
  for (const ChosenRun& chosen : runs) {
    const StoredRun run = chosen.load();
    if (!run.power) continue;
    has_power = true;
    const std::string origin = chosen.origin_cells();
    const std::vector<NamedWindow> phases = named_windows(run.figures);
    for_each_power_step(*run.power, resolution, [&](const PowerStep& step) {
      csv.number(step.start.count(), 15).number(step.length.count(), 12);
      if (const auto mean = step.power.mean()) {
        csv.number(mean->value, 8)
            .number(step.power.min.value, 8)
            .number(step.power.max.value, 8)
            .number(step.power.energy.value, 10);
      } else {
        csv.ready(",,,");
      }
      const Seconds middle = step.start + step.length / 2;
      const auto phase = std::ranges::find_if(
          phases, [&](const NamedWindow& each) { return each.window.from <= middle && middle < each.window.to; });
      csv.number(std::min(1.0, step.power.covered / step.length), 6)
          .ready(phase == phases.end() ? "" : phase->name)
          .ready(origin)
          .end_row();
    });
  }
  if (!has_power)
    throw InputError("{} has no samples; --runs and --ios export what it has", runs[0].result->folder().string());
  csv.flush();
  return {};
}

}  // namespace flipwatt::station
