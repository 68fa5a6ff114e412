#include "core/warning.h"

#include <algorithm>

namespace flipwatt {

const WarningKind* find_warning_kind(std::string_view code) {
  const auto found = std::ranges::find(warning_kinds(), code, &WarningKind::code);
  return found != warning_kinds().end() ? *found : nullptr;
}

bool has_warning(const Warnings& warnings, const WarningKind& kind) {
  return std::ranges::find(warnings, kind.code, &Warning::code) != warnings.end();
}

}  // namespace flipwatt
