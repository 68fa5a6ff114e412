#pragma once

#include <optional>
#include <span>

#include "records/io_log.h"

namespace flipwatt::analysis {

/// The number of IOs after which the response times repeat. Nothing when they are flat or random.
std::optional<std::size_t> find_period(IoLogView running);

}  // namespace flipwatt::analysis
