// Builds a Json from text in linear time. The library's own builder searches an ordered object for each new key, and
// with a callback also a list for each object that ends in it.
#pragma once

#include <functional>

#include "core/json.h"

namespace flipwatt {

struct JsonChecks {
  /// Is given the depth of each list or object that opens, from 1.
  std::function<void(std::size_t)> depth;
  /// Is given each key before it is added to its object.
  std::function<void(const std::string& key, const Json::object_t& object)> key;
};

/// Throws what the checks throw, and Json::exception.
Json build_json(std::string_view text, const JsonChecks& checks);

}  // namespace flipwatt
