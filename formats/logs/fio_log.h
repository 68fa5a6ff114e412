// fio's logs. All have the columns time (ms), value, direction and block size; only the file's name tells the value.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/warning.h"
#include "formats/logs/counted_run.h"
#include "formats/text/table_reader.h"

namespace flipwatt::formats {

enum class FioLogKind { kLatency, kBandwidth, kIops, kOther };

/// What a name such as job_bw.2.log says.
struct FioLogName {
  FioLogKind kind = FioLogKind::kLatency;  ///< Also where the name does not tell.
  bool names_kind = false;                 ///< It has a word such as lat or bw where fio puts one.
  std::string job;                         ///< The same for all the logs of a job.
  std::optional<std::size_t> number;       ///< The job's, from 1.
};

FioLogName parse_fio_log_name(const Path& path);

/// Whether the table's rows start with four whole numbers.
bool is_fio_log(const text::TableReader& table);

/// From the name, or from the values where every line counts one IO. Throws InputError for a log of no use.
FioLogKind fio_log_kind(const text::TableReader& table);

/// Gives the IOs of a latency log with one line an IO, each job in the file as a worker from 0, and returns how far
/// off their times may be.
Duration read_fio_latency_log(text::TableReader& table, const std::function<void(const IoRecord&)>& consume,
                              Warnings& warnings);

/// The jobs in a log of bandwidth or IOPS, averaged or not. `window` is fio's log_avg_msec, where that is known.
std::vector<CountedRun> read_fio_rate_log(text::TableReader& table, FioLogKind kind, std::optional<Duration> window,
                                          Warnings& warnings);

/// Given one job's IOs in order of completion, each completing at the whole millisecond that fio logged, moves them
/// to where they most likely were. Returns how far off they may typically still be.
Duration refine_millisecond_times(std::span<IoRecord> job);

}  // namespace flipwatt::formats
