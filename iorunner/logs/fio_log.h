// fio's per-IO latency logs: write_lat_log without log_avg_msec.
#pragma once

#include "core/text/table_reader.h"
#include "iorunner/logs/log_file.h"

namespace flipwatt::iorunner {

/// Whether the table is at least four columns of whole numbers, and not the plain IO log.
bool is_fio_log(const text::TableReader& table);

/// Each job in the file becomes a worker, from 0. The log is not sorted.
ImportedLog read_fio_log(text::TableReader& table);

/// Given one job's IOs in order of completion, each completing at the whole millisecond that fio logged, moves them
/// to where they most likely were. Returns how far off they may typically still be.
Duration refine_millisecond_times(std::span<IoRecord> job);

}  // namespace flipwatt::iorunner
