#pragma once

#include <string>

namespace flipwatt::station {

/// The keys of a run as a Markdown table, which docs/json.md holds.
std::string figure_reference();

}  // namespace flipwatt::station
