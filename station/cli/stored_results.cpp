#include "station/cli/stored_results.h"

#include "core/warnings/results.h"
#include "station/cli/terminal.h"
#include "station/import/open_result.h"

namespace flipwatt::cli {

station::StoredResult read_result(const Path& folder) {
  station::StoredResult stored = station::open_result(folder);
  for (const Warning& warning : stored.result().warnings) {
    if (warning.is(warning::kDamaged) || warning.is(warning::kNotAnalysed)) print_warnings({warning});
  }
  return stored;
}

std::vector<station::StoredResult> read_results(std::span<const Path> folders) {
  std::vector<station::StoredResult> results;
  for (const Path& folder : folders) results.push_back(read_result(folder));
  return results;
}

}  // namespace flipwatt::cli
