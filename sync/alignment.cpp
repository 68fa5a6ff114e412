#include "sync/alignment.h"

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::sync {

Method parse_method(std::string_view text) {
  std::vector<std::string> names;
  for (const Method method : {Method::kAuto, Method::kMarker, Method::kSignature, Method::kTimestamp}) {
    if (equal_ignoring_case(text, names.emplace_back(name(method)))) return method;
  }
  throw InputError("'{}' is not a sync method{}", excerpt(text), suggestion(text, names));
}

}  // namespace flipwatt::sync
