// A run's run.json.
#pragma once

#include "core/error.h"
#include "core/file.h"
#include "station/store/data_files.h"
#include "station/store/observation.h"

namespace flipwatt::station {

struct RunFile {
  std::string result_id;  ///< Version 1 has neither this nor the number.
  std::optional<std::uint64_t> number;
  bool simulated = false;
  FileSizes files;
  Observation observation;           ///< Without its logs and steps, once it is read.
  std::optional<Findings> findings;  ///< Absent until the run is analysed.
};

std::string run_file_text(const RunFile& run);
/// Throws InputError.
RunFile read_run_file(const Path& path);

}  // namespace flipwatt::station
