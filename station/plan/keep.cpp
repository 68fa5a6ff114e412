#include "station/plan/keep.h"

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::station {

Keep parse_keep(std::string_view text) {
  const auto is = [&](std::string_view name) { return equal_ignoring_case(trim(text), name); };
  if (!is("all") && !is("ios") && !is("samples") && !is("timeline")) {
    throw InputError("'{}' is nothing to keep; write all, ios, samples or timeline", excerpt(text));
  }
  return {.ios = is("all") || is("ios"), .samples = is("all") || is("samples")};
}

}  // namespace flipwatt::station
