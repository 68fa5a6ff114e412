// fio's records that count IOs, put together into runs.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "formats/logs/fio_log.h"
#include "formats/logs/fio_summary.h"
#include "formats/logs/log_file.h"

namespace flipwatt::formats {

/// Takes JSON outputs, then bandwidth and IOPS logs. Each adds what the others lack: the logs give the course of a
/// job, and the JSON gives its name, turn, latencies and totals. Failures throw InputError.
class FioRecords {
 public:
  void add_summary(std::string_view text, const Path& path, const std::string& device);
  void add_log(text::TableReader& table, FioLogKind kind);
  bool empty() const { return summaries_.empty() && logs_.empty(); }
  ImportedLog finish(std::optional<std::uint64_t> io_size);

 private:
  /// The logs that share a name but for its kind. Each holds one job, or with per_job_logs=0 several.
  struct JobLogs {
    std::optional<std::size_t> number;
    std::vector<CountedRun> bandwidth, iops;
  };

  std::vector<CountedRun> logged_jobs();
  std::vector<CountedRun> runs_of_summaries();
  std::vector<CountedRun> runs_of_summary_with_logs(std::vector<CountedRun> logged);

  std::vector<FioSummary> summaries_;
  std::map<std::string, JobLogs> logs_;
  Path first_path_;
  ImportedLog result_;
};

}  // namespace flipwatt::formats
