#pragma once

#include <nlohmann/json_fwd.hpp>

namespace flipwatt {

/// Keeps keys in the order in which they were written. Sources that build or read one include core/json.h.
using Json = nlohmann::ordered_json;

}  // namespace flipwatt
