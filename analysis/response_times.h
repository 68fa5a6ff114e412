#pragma once

#include <optional>

#include "records/io_log.h"

namespace flipwatt::analysis {

/// In seconds.
struct ResponseTimes {
  double min = 0, max = 0, mean = 0, p50 = 0, p99 = 0;
  std::optional<double> stddev;
  std::optional<double> mean_u95;  ///< Needs two periods.
};

/// `running` is not empty, and its response times repeat after `period` IOs. One pass, in flat memory.
ResponseTimes response_times(const IoLogView& running, std::size_t period);

}  // namespace flipwatt::analysis
