// Warnings for a person at a terminal, who reads five short lines and skips five long ones.
#pragma once

#include <cstddef>

#include "core/warning.h"

namespace flipwatt::station {

struct BriefWarnings {
  Warnings shown;          ///< Those that change what the figures mean, the gravest first, in about a line each.
  std::size_t others = 0;  ///< Left for `flipwatt show`.
};

BriefWarnings brief_warnings(const Warnings& warnings);

}  // namespace flipwatt::station
