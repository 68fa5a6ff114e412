#pragma once

#include <memory>

#include "core/json_fwd.h"

namespace flipwatt::station {

/// What stored JSON has, at any depth, that this version has no member for. It is written back with the rest.
class UnknownKeys {
 public:
  UnknownKeys() = default;
  /// `known` is what this version writes after it has read `stored`.
  UnknownKeys(const Json& stored, const Json& known);

  void add_to(Json& json) const;

 private:
  std::shared_ptr<const Json> keys_;
};

}  // namespace flipwatt::station
