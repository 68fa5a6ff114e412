#include "station/output/export.h"

#include "analysis/io_energy.h"
#include "core/error.h"
#include "station/output/csv_writer.h"

namespace flipwatt::station {

std::string ChosenRun::result_name() const {
  const std::string& label = result->result().label;
  return label.empty()
             ? (std::filesystem::absolute(result->folder()) / "").lexically_normal().parent_path().filename().string()
             : label;
}

std::size_t ChosenRun::number() const {
  const std::vector<RunResult>& runs = result->result().runs;
  return index < runs.size() ? runs[index].number.value_or(index + 1) : index + 1;
}

std::string ChosenRun::origin_cells() const {
  return fmt::format("{},{},{}", csv_cell(result_name()), number(), simulated());
}

std::vector<ChosenRun> choose_runs(std::span<const StoredResult> results, std::optional<std::size_t> number) {
  std::vector<ChosenRun> runs;
  for (const StoredResult& result : results) {
    if (result.run_count() == 0) throw InputError("{} has no finished run to export", result.folder().string());
    const std::size_t before = runs.size();
    for (ChosenRun run{&result}; run.index < result.run_count(); ++run.index) {
      if (!number || run.number() == *number) runs.push_back(run);
    }
    if (runs.size() > before) continue;
    throw InputError("{} has no run {} that can be read; give --run from 1 to {}", result.folder().string(), *number,
                     ChosenRun{&result, result.run_count() - 1}.number());
  }
  return runs;
}

void for_each_io(const StoredRun& run, const std::function<void(const IoRecord&, double joules)>& visit) {
  if (run.power && run.alignment) return analysis::for_each_io_energy(*run.power, run.log, *run.alignment, visit);
  for (const IoRecord& io : run.log) visit(io, NAN);
}

}  // namespace flipwatt::station
