#pragma once

#include <optional>
#include <span>

#include "iorunner/io.h"

namespace flipwatt::sync {

/// The number of IOs after which the response times repeat. Nothing when they are flat or random.
std::optional<std::size_t> find_period(std::span<const iorunner::IoRecord> running);

}  // namespace flipwatt::sync
