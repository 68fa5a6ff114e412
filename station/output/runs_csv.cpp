// `export --runs`: a row for each run, with a column for each single value in the table of figures.
#include <algorithm>
#include <functional>

#include "core/strings.h"
#include "station/output/csv_writer.h"
#include "station/output/export.h"
#include "station/result/figures.h"

namespace flipwatt::station {
namespace {

struct RunColumn {
  std::string name;
  std::function<CellValue(const RunResult&)> get;
};

// Scripts may count columns, so those of each released version keep their order, and any others come last.
// clang-format off
constexpr std::string_view kFiguresOfVersion1[] = {
    "pattern", "benchmark", "varies", "repetition", "complete", "io_count", "io_ignore", "startup", "period",
    "duration_s", "bytes", "iops", "bytes_per_s", "response_time_min_s", "response_time_p50_s",
    "response_time_mean_s", "response_time_p99_s", "response_time_max_s", "response_time_stddev_s",
    "response_time_mean_s_u95", "power_w", "idle_power_w", "energy_j", "net_energy_j", "energy_per_io_j",
    "net_energy_per_io_j", "tail_energy_j", "peak_power_100us_w", "peak_power_100ms_w", "iops_per_w",
    "mib_per_s_per_w", "j_per_gib", "active_to_idle", "tail_s", "coverage", "sync_method", "sync_start_s",
    "sync_end_s", "sync_drift_ppm", "sync_u95_s"};
constexpr std::string_view kFiguresOfVersion11[] = {
    "experiment", "mean_in_flight", "host_busy_share", "housekeeping_power_w", "sleep_power_w",
    "full_energy_per_io_j", "tail_share", "idle_energy_share", "temperature_start_k", "temperature_end_k",
    "temperature_max_k", "drive_read_bytes", "drive_written_bytes"};
constexpr std::string_view kParametersOfVersion11[] = {"power_state", "duration_s", "round_s", "job"};
// clang-format on

class RunColumns {
 public:
  const std::vector<RunColumn>& list() const { return columns_; }

  /// A quantity takes two columns. A name that is taken already adds none.
  void add(const std::string& name, bool has_interval, const std::function<CellValue(const RunResult&)>& get) {
    if (std::ranges::find(columns_, name, &RunColumn::name) != columns_.end()) return;
    columns_.push_back({name, get});
    if (!has_interval) return;
    columns_.push_back({name + "_u95", [get](const RunResult& run) {
                          const auto estimate = estimate_of(get(run));
                          return estimate ? cell_value(estimate->u95) : CellValue();
                        }});
  }

  void add(const Figure& figure) { add(std::string(figure.key), figure.has_interval, figure.get); }

  void add_parameters(const RunResult& run, const std::function<bool(const NamedParameter&)>& is_wanted) {
    for (const NamedParameter& parameter : list_parameters(run.parameters)) {
      if (!is_wanted(parameter)) continue;
      if (std::holds_alternative<std::vector<std::string>>(parameter.value)) continue;
      const bool is_also_a_figure = parameter.is_added && find_figure(parameter.key) != nullptr;
      add((is_also_a_figure ? "planned_" : "") + std::string(parameter.key), false,
          [key = parameter.key](const RunResult& each) { return find_parameter(each.parameters, key).value; });
    }
  }

  /// Such as "meter_cpu_power_w", for each entry of a list with names.
  template <class Entry, class Member>
  void add_named(const RunResult& run, std::vector<Entry> RunResult::*entries, const std::string& kind,
                 const std::string& key, Member Entry::*member) {
    for (const Entry& entry : run.*entries) {
      add(kind + "_" + entry.name + "_" + key, true, [entries, member, name = entry.name](const RunResult& each) {
        const auto found = std::ranges::find(each.*entries, name, &Entry::name);
        return found == (each.*entries).end() ? CellValue() : cell_value((*found).*member);
      });
    }
  }

 private:
  std::vector<RunColumn> columns_;
};

/// The same for every result, but for the parameters, rails and meters, which are those that the runs have.
RunColumns run_columns(std::span<const RunResult> runs) {
  RunColumns columns;
  for (const std::string_view key : kFiguresOfVersion1) columns.add(*find_figure(key));
  for (const RunResult& run : runs) columns.add_parameters(run, std::not_fn(&NamedParameter::is_added));
  columns.add("warnings", false, [](const RunResult& run) {
    std::vector<std::string> codes;
    for (const Warning& warning : run.warnings) {
      if (std::ranges::find(codes, warning.code) == codes.end()) codes.push_back(warning.code);
    }
    return CellValue(codes);
  });
  for (const std::string_view key : kFiguresOfVersion11) columns.add(*find_figure(key));
  for (const RunResult& run : runs) {
    columns.add_parameters(run, [](const NamedParameter& parameter) {
      return std::ranges::count(kParametersOfVersion11, parameter.key) > 0;
    });
  }
  for (const RunResult& run : runs) {
    columns.add_named<analysis::RailEnergy>(run, &RunResult::rails, "rail", "power_w", &analysis::RailEnergy::power);
    columns.add_named<analysis::RailEnergy>(run, &RunResult::rails, "rail", "energy_j", &analysis::RailEnergy::energy);
    columns.add_named(run, &RunResult::meters, "meter", "power_w", &MeterFigures::power);
    columns.add_named(run, &RunResult::meters, "meter", "energy_j", &MeterFigures::energy);
    columns.add_named(run, &RunResult::meters, "meter", "energy_per_io_j", &MeterFigures::energy_per_io);
    columns.add_named(run, &RunResult::meters, "meter", "net_energy_per_io_j", &MeterFigures::net_energy_per_io);
  }
  for (const Figure& figure : figures()) {
    if (figure.get != nullptr && !figure.has(Figure::kNotInCsv)) columns.add(figure);
  }
  for (const RunResult& run : runs) columns.add_parameters(run, &NamedParameter::is_added);
  return columns;
}

/// With the result's warnings before its own. A recording that was analysed without an IO log stands for one run.
RunResult figures_of(const ChosenRun& chosen) {
  const Result& result = chosen.result->result();
  RunResult run = chosen.index < result.runs.size() ? result.runs[chosen.index]
                                                    : as_run(result.sections.recording.value_or(RecordingFigures{}));
  run.warnings.insert(run.warnings.begin(), result.warnings.begin(), result.warnings.end());
  return run;
}

}  // namespace

Warnings export_runs(std::span<const ChosenRun> chosen, const TextOutput& output) {
  std::vector<RunResult> runs;
  for (const ChosenRun& run : chosen) runs.push_back(figures_of(run));
  const RunColumns columns = run_columns(runs);
  std::string header(ChosenRun::kOriginHeader);
  for (const RunColumn& column : columns.list()) header += ',' + csv_cell(column.name);
  CsvWriter csv(output, header);
  for (std::size_t index = 0; index < runs.size(); ++index) {
    csv.ready(chosen[index].origin_cells());
    for (const RunColumn& column : columns.list()) {
      const CellValue value = column.get(runs[index]);
      csv.ready(number_of(value) ? exact_text(value) : csv_cell(exact_text(value)));
    }
    csv.end_row();
  }
  csv.flush();
  return {};
}

}  // namespace flipwatt::station
