#pragma once

#include <string>

namespace flipwatt::station {

/// The keys of a run as a Markdown table, which docs/json.md holds.
std::string figure_reference();

/// The whole of docs/reference/warnings.md.
std::string warning_reference();

}  // namespace flipwatt::station
