#pragma once

#include <optional>

#include "station/cli/command.h"

namespace flipwatt::cli {

/// The command's own options, and --json.
Options options_of(Command& command, Context& context);

/// Gives each option its values from `words`, which follow the command's name. Throws InputError.
void parse(const Options& options, std::string_view command, const std::vector<std::string>& words);

}  // namespace flipwatt::cli
