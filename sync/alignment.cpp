#include "sync/alignment.h"

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::sync {
namespace {

template <class Enum>
Enum parse_name(std::string_view text, Enum last, std::string_view what) {
  std::vector<std::string> names;
  for (int index = 0; index <= static_cast<int>(last); ++index) {
    const auto value = static_cast<Enum>(index);
    if (equal_ignoring_case(text, names.emplace_back(name(value)))) return value;
  }
  throw InputError("'{}' is not {}{}", excerpt(text), what, suggestion(text, names));
}

}  // namespace

Method parse_method(std::string_view text) { return parse_name(text, Method::kGiven, "a sync method"); }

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
