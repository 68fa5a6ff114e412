#include "station/cli/stored_results.h"

#include "station/cli/terminal.h"
#include "station/session/open_result.h"

namespace flipwatt::cli {

station::StoredResult read_result(const Path& folder) {
  station::StoredResult stored = station::open_result(folder);
  for (const Warning& warning : stored.result().warnings) {
    if (warning.code == "damaged" || warning.code == "not_analysed") print_warnings({warning});
  }
  return stored;
}

std::vector<station::StoredResult> read_results(std::span<const Path> folders) {
  std::vector<station::StoredResult> results;
  for (const Path& folder : folders) results.push_back(read_result(folder));
  return results;
}

}  // namespace flipwatt::cli
