// `export --ios`: a row for each IO.
#include "core/error.h"
#include "core/warnings/files.h"
#include "core/warnings/signal.h"
#include "station/output/csv_writer.h"
#include "station/output/export.h"

namespace flipwatt::station {

Warnings export_ios(std::span<const ChosenRun> runs, const TextOutput& output) {
  CsvWriter csv(output, fmt::format("submit_s,response_time_s,mode,offset,size,energy_j,worker,ignored,recording_s,{}",
                                    ChosenRun::kOriginHeader));
  Warnings warnings;
  std::uint64_t rows = 0, rows_without_energy = 0;
  for (const ChosenRun& chosen : runs) {
    const StoredRun run = chosen.load();
    const std::string origin = chosen.origin_cells();
    const bool is_aligned = run.power && run.alignment;
    const std::uint64_t io_ignore = run.figures.io_ignore.value_or(0);
    std::uint64_t index = 0;
    for_each_io(run, [&](const IoRecord& io, double joules) {
      csv.seconds(io.submit.time_since_epoch())
          .seconds(io.response_time)
          .ready(name(io.mode))
          .whole(io.offset)
          .whole(io.size);
      csv.number(joules, 7).whole(io.worker).ready(index++ < io_ignore ? "true" : "false");
      (is_aligned ? csv.seconds(run.alignment->map.to_recording(io.submit)) : csv.ready("")).ready(origin).end_row();
      rows_without_energy += run.power && std::isnan(joules);
    });
    rows += run.log.size();
    for (const Warning& warning : run.figures.warnings) {
      if (warning.is(warning::kRateTooLow) && warnings.empty()) warnings.push_back(warning);
    }
  }
  if (rows == 0)
    throw InputError("{} has no log of single IOs; --runs and --power export what it has",
                     runs[0].result->folder().string());
  csv.flush();
  if (rows_without_energy == 0) return warnings;
  warnings.push_back(
      {warning::kIoEnergyMissing,
       fmt::format("{} of {} IOs have an empty energy_j: they lack sync or samples, or are too short for the "
                   "sample rate. A higher rate resolves shorter IOs.",
                   rows_without_energy, rows)});
  return warnings;
}

}  // namespace flipwatt::station
