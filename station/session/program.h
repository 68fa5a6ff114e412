// Starting a program of the user's, and waiting for it.
#pragma once

#include <stop_token>
#include <string>
#include <vector>

namespace flipwatt::station {

/// Throws InputError unless there is such a program, as a path or in PATH.
void check_program(const std::string& name);

/// Returns its exit status, which is 128 + N after signal N. After a stop it gets two seconds, then SIGTERM.
/// Throws MeasurementError when it cannot be started.
int run_program(std::vector<std::string> words, bool prints_to_stderr, const std::stop_token& stop);

}  // namespace flipwatt::station
