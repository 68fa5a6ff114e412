// Stored results for other programs; docs/export.md gives the formats. Failures throw InputError or MeasurementError.
#pragma once

#include <functional>
#include <span>

#include "station/store/stored_result.h"

namespace flipwatt::station {

/// One run of a result, which must outlive it.
struct ChosenRun {
  const StoredResult* result = nullptr;
  std::size_t index = 0;

  static constexpr std::string_view kOriginHeader = "result,run,simulated";

  std::size_t number() const;
  std::string origin_cells() const;  ///< Under kOriginHeader.
  std::string result_name() const;   ///< The label, or else the folder's name.
  bool simulated() const { return result->result().simulated; }
  StoredRun load() const { return result->load_run(index); }
};

/// Every run, or run `number` (from 1) of each result.
std::vector<ChosenRun> choose_runs(std::span<const StoredResult> results, std::optional<std::size_t> number);

/// Each IO of the run with its energy, which is NaN where it is not known. It takes flat memory.
void for_each_io(const StoredRun& run, const std::function<void(const IoRecord&, double joules)>& visit);

/// Takes the text piece by piece.
using TextOutput = std::function<void(std::string_view)>;

// Each returns what the reader of the export must know.
Warnings export_runs(std::span<const ChosenRun> chosen, const TextOutput& output);
Warnings export_ios(std::span<const ChosenRun> runs, const TextOutput& output);
/// A resolution at or below the sample interval gives single samples.
Warnings export_power(std::span<const ChosenRun> runs, Duration resolution, const TextOutput& output);
Warnings export_perfetto(std::span<const ChosenRun> runs, Duration resolution, const TextOutput& output);
Warnings export_sigrok(std::span<const ChosenRun> runs, const Path& path);

}  // namespace flipwatt::station
