// The binary files in a run's folder.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "core/file.h"
#include "records/io_log.h"

namespace flipwatt::station {

using FileSizes = std::map<std::string, std::uint64_t>;  ///< By name.

/// The signature that a file of this name starts with. Empty for a name that flipwatt gives to no binary file.
std::string_view signature_of(std::string_view name);

/// The names of those that are there.
std::vector<std::string> data_files_in(const Path& run_folder);

/// Drops what a kill or a full disk left of a last block from each file, and gives the sizes.
FileSizes close_data_files(const Path& run_folder);

/// What flipwatt wrote for a run, and nothing that somebody else put beside it. run.json comes first.
/// Throws InputError where something else has taken a name that the run needs.
std::vector<Path> own_files_in(const Path& run_folder);

/// For runs that have the same samples, which take their space once where the file system allows it. Throws
/// MeasurementError.
void share_data_file(const Path& from, const Path& to);

void write_step_file(const Path& path, std::span<const IoStep> steps);
std::vector<IoStep> read_step_file(const Path& path);

}  // namespace flipwatt::station
