#pragma once

#include "station/cli/command.h"

namespace flipwatt::cli {

std::string program_help();
/// Such as "flipwatt show DIR [options]".
std::string spelling(const Option& option);  ///< Such as "--rate RATE".
std::string usage(const CommandEntry& entry, const Options& options);
std::string command_help(const CommandEntry& entry, const Options& options);

}  // namespace flipwatt::cli
