#pragma once

#include <deque>
#include <mutex>

#include "core/json_fwd.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {

/// {pattern, benchmark, varies, value, io_size_bytes}. It holds no path.
Json run_outline(const RunHeading& run);

/// The results that viewers may open, by number: a page never names a folder.
class ResultIndex {
 public:
  static constexpr std::size_t kResults = 3;

  /// Makes this the newest result, or brings the newest up to date when it has the same folder.
  void show(const StoredResult& stored);
  /// To the newest result.
  void add_run(std::size_t index, const RunResult& figures);
  /// {id, label, simulated, complete, runs: their number}, or null.
  Json newest() const;

  // For one thread, which may wait for the disk. Each gives nothing for a number that it does not hold.
  /// A few figures of each run from `first` on.
  std::optional<std::string> runs(std::size_t id, std::size_t first) const;
  std::optional<std::string> run(std::size_t id, std::size_t index);
  std::optional<std::string> window(std::size_t id, std::size_t index, Window window, std::size_t points);

 private:
  struct Entry {
    std::size_t id = 0;
    Path folder;
    std::string label;
    bool simulated = false, complete = false;
    std::vector<std::string> runs;  ///< As text, which is smaller and quicker to copy under the lock.
  };
  struct OpenRun {
    std::size_t id = 0, index = 0;
    StoredRun run;
    std::string overview;
  };

  /// Needs the lock.
  const Entry* find(std::size_t id) const;
  OpenRun* open(std::size_t id, std::size_t index);

  mutable std::mutex mutex_;
  std::deque<Entry> entries_;

  std::optional<StoredResult> open_result_;
  std::size_t open_result_id_ = 0;
  std::deque<std::unique_ptr<OpenRun>> open_runs_;
};

}  // namespace flipwatt::station
