// A run's run.json: what was observed, which never changes, and what the analysis made of it.
#pragma once

#include "core/error.h"
#include "core/file.h"
#include "core/json_fwd.h"
#include "station/result/run.h"
#include "sync/evidence.h"
#include "sync/timestamps.h"

namespace flipwatt::station {

/// Work that is not the runner's, as the kernel counted it.
struct CountedWork {
  HostInterval interval;
  std::optional<std::uint64_t> ios, bytes;  ///< Absent where the kernel does not count them.
};

struct Observation {
  RunHeading heading;
  iorunner::IoLog log;
  std::optional<CountedWork> counted;  ///< In place of a log.
  std::optional<std::size_t> io_ignore;
  sync::Evidence evidence;
  bool complete = true;
  Warnings warnings;
};

struct Findings {
  std::optional<RunResult> figures;  ///< Absent for a recording without any work.
  std::optional<sync::Alignment> alignment;
  std::vector<sync::Loss> losses;
};

struct RunFile {
  Observation observation;
  Findings findings;
};

/// Unlike damage, this is never worked around: the file may mean something that this version cannot know.
class NewerFormatError : public InputError {
 public:
  NewerFormatError(const Path& path, double version)
      : InputError("{} has format version {}, which is newer than this program; use a newer flipwatt", path.string(),
                   version) {}
};

void store_logs(const Path& folder, const Observation& observation);
/// The content of run.json, once the run's other files are in the folder.
Json describe_run(const Path& folder, const RunFile& run, bool simulated);

/// The content of a run.json or manifest.json, whose version is known to be readable. Throws InputError.
Json read_versioned_json(const Path& path);
/// A file of the run that has not the size that `run_json` gives it.
std::optional<Path> damaged_file(const Path& folder, const Json& run_json);
/// A log whose file is damaged is left empty. Throws InputError.
RunFile read_run(const Path& folder);

}  // namespace flipwatt::station
