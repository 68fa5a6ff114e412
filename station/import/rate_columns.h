// The runs in a recording's own columns of IO/s and MB/s.
#pragma once

#include <span>

#include "core/clock.h"
#include "formats/logs/log_file.h"
#include "formats/recordings/recording_file.h"

namespace flipwatt::station {

/// The IOs that the columns count within `window`, on the recording's clock. A long pause ends a run.
formats::ImportedLog record_of_columns(std::span<const formats::IoRateColumn> columns, Window window,
                                       const formats::LogOptions& options);

}  // namespace flipwatt::station
