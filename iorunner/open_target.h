#pragma once

#include <functional>
#include <memory>

#include "core/file.h"
#include "core/warning.h"
#include "iorunner/system_roots.h"
#include "iorunner/target.h"

namespace flipwatt::iorunner {

struct TargetRequest {
  std::string name;  ///< A block device, a file, a scratch file to create, or "null".
  bool writes = false;
  std::optional<Path> destroy;     ///< The user's consent to overwrite this path.
  std::uint64_t scratch_size = 0;  ///< Of a file that is created, or of "null"; 0 takes the default.
  std::stop_token stop;
  std::function<void(std::uint64_t written, std::uint64_t total)> on_fill;  ///< While a scratch file is written.
  bool reads = true;  ///< Reads will be measured, so a file of holes will not do.
};

constexpr std::uint64_t kDefaultScratchSize = std::uint64_t{1} << 30;
constexpr std::uint64_t kDefaultNullSize = std::uint64_t{1} << 40;

/// Makes the checks that open_target does and changes nothing. Of a scratch file it reads only the start, where
/// open_target reads all. Throws InputError.
TargetInfo check_target(const TargetRequest& request);
/// What opening a checked target will write: all of a scratch file that is not there yet, and otherwise nothing.
std::uint64_t bytes_to_fill(const TargetInfo& target);
/// Opens for direct IO, read-only unless the request writes. A scratch file that this creates is removed again if an
/// exception destroys the target before its first run.
std::unique_ptr<Target> open_target(const TargetRequest& request);

/// What on this host will disturb a measurement: the scheduler, the governor, other IO, results on the same drive.
Warnings host_warnings(const TargetInfo& target, const Path& result_folder, const SystemRoots& roots = {});

}  // namespace flipwatt::iorunner
