#pragma once

#include <string>

namespace flipwatt::station {

/// The whole of docs/reference/warnings.md.
std::string warning_reference();

}  // namespace flipwatt::station
