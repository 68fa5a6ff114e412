#include "sync/alignment.h"

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::sync {

Method parse_method(std::string_view text) {
  std::vector<std::string> names;
  for (int index = 0; index <= static_cast<int>(Method::kGiven); ++index) {
    const auto method = static_cast<Method>(index);
    if (equal_ignoring_case(text, names.emplace_back(name(method)))) return method;
  }
  throw InputError("'{}' is not a sync method{}", excerpt(text), suggestion(text, names));
}

std::string describe(const std::vector<Basis>& rests_on) {
  constexpr std::string_view kWords[] = {"the sync reads",    "the IOs' pattern",  "a step at the start",
                                         "a step at the end", "the marker",        "the clock",
                                         "the given start",   "the jobs around it"};
  std::string text;
  for (std::size_t i = 0; i < rests_on.size(); ++i) {
    if (i > 0) text += i + 1 == rests_on.size() ? " and " : ", ";
    text += kWords[static_cast<int>(rests_on[i])];
  }
  return text;
}

}  // namespace flipwatt::sync
