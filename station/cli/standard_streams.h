// Whatever happens to stdout and stderr, a measurement goes on, and output that was lost is not taken for success.
#pragma once

#include <string_view>

namespace flipwatt::cli {

/// Call it before any file is opened. From then on a broken pipe or a file size limit fails the write, where it would
/// have ended the program.
void guard_standard_streams();

/// These throw std::system_error when stdout fails, as fmt::print does.
void write_stdout(std::string_view text);
void flush_stdout();

/// Flushes stdout, and says whether any write to it has failed.
bool stdout_has_failed();
/// Whether stdout is a pipe that nobody reads any more, as after `| head`.
bool stdout_is_abandoned();

}  // namespace flipwatt::cli
