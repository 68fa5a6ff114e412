// What the readers of several formats have to say alike.
#pragma once

#include <string_view>

#include "core/file.h"
#include "core/warning.h"

namespace flipwatt::formats {

/// `count` requests of a `kind`, such as "trims", are not counted as IOs.
Warning left_out_warning(const Path& path, std::size_t count, std::string_view kind);
/// `count` IOs of a whole device were too sparse to be a job's.
Warning background_warning(const Path& path, std::size_t count);
Warning cut_off_warning(const Path& path);
/// The tracer itself noted, at `line`, that it lost events.
Warning events_lost_warning(const Path& path, std::size_t line);
/// Several of fio's jobs, each on its own clock, were taken to have started together.
Warning job_clocks_warning();

}  // namespace flipwatt::formats
