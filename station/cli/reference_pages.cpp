#include "station/cli/reference_pages.h"

#include <fmt/core.h>

#include <map>

#include "core/strings.h"
#include "formats/table/known_layouts.h"
#include "station/cli/help.h"
#include "station/cli/parser.h"
#include "station/output/json_reference.h"
#include "station/output/reference.h"

namespace flipwatt::cli {
namespace {

constexpr std::string_view kFlagTable = "\n| Flag | Means |\n| --- | --- |\n";

std::string flag_row(const Option& option) {
  const auto cell = [](const std::string& text) {
    const auto parts = split(text, '|');
    return join(std::vector<std::string>(parts.begin(), parts.end()), "\\|");
  };
  return fmt::format("| `{}` | {} |\n", cell(spelling(option)), cell(option.help));
}

/// Flags that several commands have with the same meaning are explained once, after the commands.
std::string flag_reference() {
  constexpr int kSharedFrom = 3;
  std::map<std::string, int> uses;
  for_each_command([&](const CommandEntry&, const Options& options) {
    for (const Option& option : options.list) ++uses[flag_row(option)];
  });
  std::string page = "# Commands and flags\n\n`flipwatt COMMAND --help` gives the same, with examples.\n";
  std::map<std::string, std::string> shared_groups;
  for_each_command([&](const CommandEntry& entry, const Options& options) {
    std::string rows;
    std::vector<std::string> shared;
    for (const Option& option : options.list) {
      const std::string row = flag_row(option);
      if (uses[row] < kSharedFrom) {
        rows += row;
        continue;
      }
      shared.push_back("`" + option.name + "`");
      if (std::string& group = shared_groups[option.group]; group.find(row) == std::string::npos) group += row;
    }
    page += fmt::format("\n## {}\n\n`{}`\n\n{}. {}\n", entry.name, usage(entry, options), entry.summary,
                        options.description);
    if (!rows.empty()) page += std::string(kFlagTable) + rows;
    page += fmt::format("\n[Shared flags](#shared-flags): {}\n", join(shared));
  });
  page += "\n## Shared flags\n";
  for (const auto& [title, rows] : shared_groups) page += fmt::format("\n### {}\n{}{}", title, kFlagTable, rows);
  return page;
}

}  // namespace

std::span<const ReferencePage> reference_pages() {
  static constexpr ReferencePage kPages[] = {
      {"flags", flag_reference},
      {"warnings", station::warning_reference},
      {"layouts", formats::layout_reference},
      {"json", station::json_reference},
      {"figures", station::json_reference},  // as 1.1 called it
      {"types", station::web_types},
#ifdef FLIPWATT_HARDWARE
      {"drivers", drivers_reference},
      {"simulated-drives", simulated_drives_reference},
#endif
  };
  return kPages;
}

}  // namespace flipwatt::cli
