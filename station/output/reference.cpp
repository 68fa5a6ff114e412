#include "station/output/reference.h"

#include <fmt/core.h>

#include "core/warning.h"

namespace flipwatt::station {

std::string warning_reference() {
  constexpr std::string_view kSeverities[] = {"no figures", "wrong figures", "doubtful figures", "notice", "minor"};
  std::string page = R"(# Warnings

A warning tells you something that you must know before you quote a figure. Each has a `code`, which never changes, and a
`message` with the details and the remedy. Warnings are stored with the result and shown in its report.

On a terminal, a measurement prints the gravest warnings first, in about a line each, and only counts the minor ones.
`flipwatt show DIR` prints them all in full. A pipe, a file and `--json` always get them in full.
)";
  std::string_view topic;
  for (const WarningKind* kind : warning_kinds()) {
    if (kind->topic.title != topic) {
      topic = kind->topic.title;
      page += fmt::format("\n## {}\n\n| Code | Severity | Means | Remedy |\n| --- | --- | --- | --- |\n", topic);
    }
    page += fmt::format("| `{}` | {} | {} | {} |\n", kind->code, kSeverities[static_cast<int>(kind->severity)],
                        kind->meaning, kind->remedy);
  }
  return page;
}

}  // namespace flipwatt::station
