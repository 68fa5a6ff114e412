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
  UnknownKeys unknown;
};

/// Throws InputError.
Manifest read_manifest(const Path& result_folder);
std::string manifest_text(const Manifest& manifest);

}  // namespace flipwatt::station
