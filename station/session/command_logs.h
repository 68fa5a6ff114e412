// `measure --io`: the jobs in a command's own logs, as runs on the command's recording.
#pragma once

#include <map>
#include <vector>

#include "station/session/session.h"

namespace flipwatt::station {

class CommandLogs {
 public:
  /// Call it before the command starts, since it notes which of the files are there already.
  CommandLogs(std::vector<Path> patterns, std::optional<std::uint64_t> io_size);

  /// `whole` is the command's run, which is the result's last, and `ran` its time on the host's clock. Logs that are
  /// missing or cannot be read give a warning, since the command's run is good without them.
  void add_runs(Session& session, const RunResult& whole, HostInterval ran) const;

 private:
  using Versions = std::map<Path, std::pair<std::filesystem::file_time_type, std::uintmax_t>>;

  static Versions files_matching(const Path& pattern);
  std::vector<Path> written_files() const;

  std::vector<Path> patterns_;
  std::optional<std::uint64_t> io_size_;
  Versions before_;
};

}  // namespace flipwatt::station
