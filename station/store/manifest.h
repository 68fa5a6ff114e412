// A result's manifest.json: all that is not one run's.
#pragma once

#include "core/file.h"
#include "station/result/result.h"

namespace flipwatt::station {

struct Manifest {
  std::string label;
  bool complete = false, simulated = false;
  ResultSetup setup;
  Warnings warnings;           ///< About the host, the drive or the input.
  Warnings analysis_warnings;  ///< Another analysis replaces these.
  Sections sections;
  std::string id;  ///< Each run repeats it, so that one of another result is noticed. Version 1 has none.
  std::optional<std::uint64_t> run_count;  ///< At least so many runs were committed. Version 1 does not say.
  UnknownKeys unknown;
};

/// Throws InputError.
Manifest read_manifest(const Path& result_folder);
std::string manifest_text(const Manifest& manifest);

}  // namespace flipwatt::station
