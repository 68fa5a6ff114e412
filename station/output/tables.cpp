// The three CSV exports.
#include "analysis/run_energy.h"
#include "core/error.h"
#include "core/strings.h"
#include "station/output/csv_writer.h"
#include "station/output/export.h"
#include "station/output/power_steps.h"

namespace flipwatt::station {
namespace {

struct RunColumn {
  std::string name, path;
};

constexpr std::string_view kOriginHeader = "result,run,simulated";

std::string origin_cells(const ChosenRun& run) {
  return fmt::format("{},{},{}", csv_cell(run.result_name()), run.index + 1, run.simulated());
}

/// A recording that was analysed without an IO log stands for one run.
const Json& figures_of(const ChosenRun& run) {
  const Json& runs = run.result->document().at("runs");
  return run.index < runs.size() ? runs[run.index] : lookup(run.result->document(), "recording");
}

/// The same for every result, but for the parameters, which are those that the runs have.
std::vector<RunColumn> run_columns(std::span<const ChosenRun> runs) {
  std::vector<RunColumn> columns;
  for (const char* key : {"pattern", "benchmark", "varies", "repetition", "complete", "io_count", "io_ignore",
                          "startup", "period", "duration_s", "bytes", "iops", "bytes_per_s"}) {
    columns.push_back({key, key});
  }
  for (const std::string key : {"min", "p50", "mean", "p99", "max", "stddev"})
    columns.push_back({"response_time_" + key + "_s", "response_time_s/" + key});
  columns.push_back({"response_time_mean_s_u95", "response_time_s/mean_u95"});
  for (const std::string key : {"power_w", "idle_power_w", "energy_j", "net_energy_j", "energy_per_io_j",
                                "net_energy_per_io_j", "tail_energy_j", "peak_power_100us_w", "peak_power_100ms_w",
                                "iops_per_w", "mib_per_s_per_w", "j_per_gib", "active_to_idle"}) {
    columns.push_back({key, key + "/value"});
    columns.push_back({key + "_u95", key + "/u95"});
  }
  for (const char* key : {"tail_s", "coverage"}) columns.push_back({key, key});
  for (const std::string key : {"method", "start_s", "end_s", "drift_ppm", "u95_s"})
    columns.push_back({"sync_" + key, "sync/" + key});
  for (const ChosenRun& run : runs) {
    const Json& parameters = lookup(figures_of(run), "parameters");
    if (!parameters.is_object()) continue;
    for (const auto& item : parameters.items()) {
      const bool is_new = std::ranges::find(columns, item.key(), &RunColumn::name) == columns.end();
      if (is_new && item.value().is_primitive()) columns.push_back({item.key(), "parameters/" + item.key()});
    }
  }
  return columns;
}

std::string warning_codes(const ChosenRun& run) {
  std::vector<std::string> codes;
  for (const Json* part : {&run.result->document(), &figures_of(run)}) {
    for (const Json& warning : lookup(*part, "warnings")) {
      const std::string code = text_at(warning, "code");
      if (std::ranges::find(codes, code) == codes.end()) codes.push_back(code);
    }
  }
  return join(codes, " ");
}

struct NamedWindow {
  const char* name;
  Seconds from, to;
};

std::vector<NamedWindow> phases_of(const Json& figures) {
  std::vector<NamedWindow> phases;
  for (const char* name : {"running", "startup", "tail", "idle"}) {
    const Json& window = lookup(lookup(figures, "windows"), name);
    phases.push_back(
        {name, Seconds(number_at(window, "from_s").value_or(0)), Seconds(number_at(window, "to_s").value_or(0))});
  }
  return phases;
}

}  // namespace

std::string ChosenRun::result_name() const {
  const std::string label = text_at(result->document(), "label");
  return label.empty()
             ? (std::filesystem::absolute(result->folder()) / "").lexically_normal().parent_path().filename().string()
             : label;
}

std::vector<ChosenRun> choose_runs(std::span<const StoredResult> results, std::optional<std::size_t> number) {
  std::vector<ChosenRun> runs;
  for (const StoredResult& result : results) {
    if (result.run_count() == 0) throw InputError("{} has no finished run to export", result.folder().string());
    if (number && (*number == 0 || *number > result.run_count())) {
      throw InputError("{} has no run {}; give --run from 1 to {}", result.folder().string(), *number,
                       result.run_count());
    }
    for (std::size_t index = 0; index < result.run_count(); ++index) {
      if (!number || index + 1 == *number) runs.push_back({&result, index});
    }
  }
  return runs;
}

Warnings export_runs(std::span<const ChosenRun> runs, const TextOutput& output) {
  const std::vector<RunColumn> columns = run_columns(runs);
  std::string header(kOriginHeader);
  for (const RunColumn& column : columns) header += ',' + csv_cell(column.name);
  CsvWriter csv(output, header + ",warnings");
  for (const ChosenRun& run : runs) {
    csv.ready(origin_cells(run));
    for (const RunColumn& column : columns) {
      const Json& value = lookup(figures_of(run), column.path);
      csv.ready(value.is_string()                         ? csv_cell(value.get<std::string>())
                : value.is_number() || value.is_boolean() ? value.dump()
                                                          : "");
    }
    csv.ready(csv_cell(warning_codes(run))).end_row();
  }
  csv.flush();
  return {};
}

Warnings export_ios(std::span<const ChosenRun> runs, const TextOutput& output) {
  CsvWriter csv(output, fmt::format("submit_s,response_time_s,mode,offset,size,energy_j,worker,ignored,recording_s,{}",
                                    kOriginHeader));
  std::uint64_t rows = 0, rows_without_energy = 0;
  for (const ChosenRun& chosen : runs) {
    const StoredRun run = chosen.load();
    const std::string origin = origin_cells(chosen);
    const bool is_aligned = run.power && run.alignment;
    const std::vector<double> joules = is_aligned ? analysis::joules_of_each_io(*run.power, run.log, *run.alignment)
                                                  : std::vector<double>(run.log.size(), NAN);
    const double io_ignore = number_at(run.figures, "io_ignore").value_or(0);
    for (std::size_t index = 0; index < run.log.size(); ++index) {
      const iorunner::IoRecord& io = run.log[index];
      csv.seconds(io.submit.time_since_epoch())
          .seconds(io.response_time)
          .ready(name(io.mode))
          .whole(io.offset)
          .whole(io.size);
      csv.number(joules[index], 7).whole(io.worker).ready(static_cast<double>(index) < io_ignore ? "true" : "false");
      (is_aligned ? csv.seconds(run.alignment->map.to_recording(io.submit)) : csv.ready("")).ready(origin).end_row();
      rows_without_energy += run.power && std::isnan(joules[index]);
    }
    rows += run.log.size();
  }
  if (rows == 0)
    throw InputError("{} has no log of single IOs; --runs and --power export what it has",
                     runs[0].result->folder().string());
  csv.flush();
  if (rows_without_energy == 0) return {};
  return {{"io_energy_missing",
           fmt::format("{} of {} IOs have an empty energy_j: they lack sync or samples, or are too short for the "
                       "sample rate. A higher rate resolves shorter IOs.",
                       rows_without_energy, rows)}};
}

Warnings export_power(std::span<const ChosenRun> runs, Duration resolution, const TextOutput& output) {
  CsvWriter csv(output, fmt::format("time_s,duration_s,power_w,min_w,max_w,energy_j,coverage,phase,{}", kOriginHeader));
  bool has_power = false;
  for (const ChosenRun& chosen : runs) {
    const StoredRun run = chosen.load();
    if (!run.power) continue;
    has_power = true;
    const std::string origin = origin_cells(chosen);
    const std::vector<NamedWindow> phases = phases_of(run.figures);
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
          phases, [&](const NamedWindow& each) { return each.from <= middle && middle < each.to; });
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
