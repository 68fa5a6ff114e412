// fio's JSON output.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "core/file.h"
#include "core/warning.h"
#include "formats/logs/counted_run.h"

namespace flipwatt::formats {

/// One entry of the output: a job or, with group_reporting, a group of them.
struct FioJob {
  /// Its totals. The times count from 1970 if fio gave the job's start, or else from when its turn came.
  /// It has no steps if it neither read nor wrote.
  CountedRun counts;
  std::size_t turn = 0;                ///< Jobs with the same turn ran together.
  std::size_t copies = 1;              ///< How many of fio's job numbers it stands for, as far as the output tells.
  std::optional<Duration> log_window;  ///< Its log_avg_msec.
  /// It is a group of jobs that may have started at different times, and has the runtime of only one.
  bool starts_apart = false;
};

struct FioSummary {
  std::vector<FioJob> jobs;
  bool has_starts = false;  ///< From fio 3.36 on.
  HostInterval time;        ///< When fio ran, since 1970 and to about a second.
};

/// Text around the JSON is passed over. Of several reports, as --status-interval gives, the last counts.
/// Only the jobs on `device` count, unless that is empty. Throws InputError.
FioSummary parse_fio_summary(std::string_view text, const Path& path, const std::string& device, Warnings& warnings);

}  // namespace flipwatt::formats
