// A station file may come from anyone, and may name a program to run.
#pragma once

#include "core/file.h"

namespace flipwatt::cli {

/// Prints the whole command.
void show_station_program(const Path& station_file, const std::string& command);
/// On a terminal, asks the first time that this file would run this command, and throws InputError unless the answer
/// is yes. Elsewhere nobody could answer, and the program runs.
void confirm_station_program(const Path& station_file, const std::string& command);

}  // namespace flipwatt::cli
