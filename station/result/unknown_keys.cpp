#include "station/result/unknown_keys.h"

#include "core/json.h"

namespace flipwatt::station {
namespace {

/// The shape of `stored`, with only the keys that `known` lacks. Null when there are none.
Json keys_beyond(const Json& stored, const Json& known) {
  Json beyond;
  if (stored.is_object() && known.is_object()) {
    for (const auto& [key, value] : stored.get_ref<const Json::object_t&>()) {
      const auto found = known.find(key);
      if (found == known.end()) {
        beyond[key] = value;
      } else if (Json inner = keys_beyond(value, *found); !inner.is_null()) {
        beyond[key] = std::move(inner);
      }
    }
  } else if (stored.is_array() && known.is_array() && stored.size() == known.size()) {
    for (std::size_t index = 0; index < stored.size(); ++index) {
      if (Json inner = keys_beyond(stored[index], known[index]); !inner.is_null()) beyond[index] = std::move(inner);
    }
  }
  return beyond;
}

void merge_keys(Json& json, const Json& keys) {
  if (json.is_object() && keys.is_object()) {
    for (const auto& [key, value] : keys.get_ref<const Json::object_t&>()) {
      if (json.contains(key)) {
        merge_keys(json[key], value);
      } else {
        json[key] = value;
      }
    }
  } else if (json.is_array() && keys.is_array()) {
    for (std::size_t index = 0; index < std::min(json.size(), keys.size()); ++index)
      merge_keys(json[index], keys[index]);
  }
}

}  // namespace

UnknownKeys::UnknownKeys(const Json& stored, const Json& known) {
  if (Json keys = keys_beyond(stored, known); !keys.is_null()) keys_ = std::make_shared<const Json>(std::move(keys));
}

void UnknownKeys::add_to(Json& json) const {
  if (keys_) merge_keys(json, *keys_);
}

}  // namespace flipwatt::station
