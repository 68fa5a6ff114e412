#pragma once

#include <optional>

#include "station/cli/command.h"

namespace flipwatt::cli {

/// Each command that this build has.
void for_each_command(const std::function<void(const CommandEntry&, const Options&)>& visit);

/// The command's own options, and --json.
Options options_of(Command& command, Context& context);

/// Gives each option its values from `words`, which follow the command's name. Throws InputError.
void parse(const Options& options, std::string_view command, const std::vector<std::string>& words);

}  // namespace flipwatt::cli
