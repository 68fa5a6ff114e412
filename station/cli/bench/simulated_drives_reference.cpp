#include <fmt/core.h>

#include "core/strings.h"
#include "simulator/drive_spec.h"
#include "station/cli/reference_pages.h"

namespace flipwatt::cli {

std::string simulated_drives_reference() {
  std::string page =
      "# Simulated drives\n\n`--target sim:NAME` chooses one, and `flipwatt model --print-drive NAME` prints its "
      "parameters. [The simulator](../simulator.md) explains them.\n\n| Name | Is |\n| --- | --- |\n";
  for (const std::string& name : simulator::built_in_drives()) {
    // A drive's file opens with a comment on what it stands for, and then points to the docs.
    std::string about;
    for (const std::string_view line : split(simulator::drive_file(name), '\n')) {
      if (!line.starts_with("// ") || line.starts_with("// docs/")) break;
      about += line.substr(2);
    }
    page += fmt::format("| `{}` |{} |\n", name, about);
  }
  return page;
}

}  // namespace flipwatt::cli
