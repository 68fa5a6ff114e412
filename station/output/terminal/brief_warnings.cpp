#include "station/output/terminal/brief_warnings.h"

#include <algorithm>

namespace flipwatt::station {
namespace {

std::string last_sentence(const std::string& message) {
  // A count of like warnings may follow the remedy.
  const std::string text = message.substr(0, message.ends_with(".)") ? message.rfind(" (") : std::string::npos);
  const std::size_t stop = text.rfind(". ");
  return stop == std::string::npos ? text : text.substr(stop + 2);
}

}  // namespace

BriefWarnings brief_warnings(const Warnings& warnings) {
  const auto severity_of = [](const Warning& warning) {
    const WarningKind* const kind = find_warning_kind(warning.code);
    return kind != nullptr ? kind->severity : Severity::kNotice;
  };
  BriefWarnings brief;
  for (Warning warning : warnings) {
    if (severity_of(warning) == Severity::kMinor) {
      ++brief.others;
      continue;
    }
    if (const WarningKind* const kind = find_warning_kind(warning.code); kind != nullptr && !kind->brief.empty()) {
      warning.message = std::string(kind->brief) + (kind->brief.ends_with(' ') ? last_sentence(warning.message) : "");
    }
    brief.shown.push_back(std::move(warning));
  }
  std::ranges::stable_sort(brief.shown, {}, severity_of);
  return brief;
}

}  // namespace flipwatt::station
