// A result as the terminal shows it.
#pragma once

#include "core/json_fwd.h"
#include "core/warning.h"

namespace flipwatt::cli {

void print_result_text(const Json& document);

/// The result's own warnings, then one for each code among its runs, which says what runs have it.
Warnings warnings_to_show(const Json& document);

}  // namespace flipwatt::cli
