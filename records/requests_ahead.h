#pragma once

#include <functional>

#include "records/workload.h"

namespace flipwatt {

/// Gives the next request, or nothing at the end. It may allocate, read files and throw.
using RequestSource = std::function<std::optional<Request>()>;

/// A stream for a timed loop, whose requests another thread takes from `source` a block ahead. The source has `ios`
/// reads and writes among its `requests`. What it throws comes out of the stream's `next`.
std::unique_ptr<RequestStream> read_ahead(RequestSource source, std::uint64_t ios, std::uint64_t requests);

}  // namespace flipwatt
