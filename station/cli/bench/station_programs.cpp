#include "station/cli/bench/station_programs.h"

#include <termios.h>
#include <unistd.h>

#include <cstdio>

#include "core/error.h"
#include "core/strings.h"
#include "station/bench/program_approvals.h"
#include "station/cli/terminal.h"

namespace flipwatt::cli {
namespace {

bool has_user_at_terminal() {
  if (::isatty(STDIN_FILENO) != 1 || ::isatty(STDERR_FILENO) != 1) return false;
  const pid_t foreground = ::tcgetpgrp(STDIN_FILENO);  // A job in the background would be stopped by reading.
  return foreground <= 0 || foreground == ::getpgrp();
}

/// Ctrl-C ends the line here. As a signal it would only ask the command to stop, and leave this waiting.
std::string read_typed_answer(const char* question) {
  termios before{};
  ::tcgetattr(STDIN_FILENO, &before);
  termios asking = before;
  asking.c_lflag &= ~static_cast<tcflag_t>(ISIG);
  asking.c_cc[VEOL] = before.c_cc[VINTR];
  ::tcsetattr(STDIN_FILENO, TCSANOW, &asking);
  std::fputs(question, stderr);
  char line[256];
  const ssize_t size = ::read(STDIN_FILENO, line, sizeof line);
  ::tcsetattr(STDIN_FILENO, TCSANOW, &before);
  return size > 0 ? lower_case(trim(std::string_view(line, size))) : "";
}

}  // namespace

void show_station_program(const Path& station_file, const std::string& command) {
  print_note(fmt::format("The station file {} takes samples from this program: {}", printable(station_file.string()),
                         printable(command)));
}

void confirm_station_program(const Path& station_file, const std::string& command) {
  const Path approvals = station::default_approvals_file();
  if (!has_user_at_terminal() || station::is_approved(approvals, station_file, command)) return;
  const std::string answer =
      read_typed_answer(fmt::format("Run {}, with all your rights? [y/N] ", printable(command)).c_str());
  if (answer != "y" && answer != "yes") {
    throw InputError("the program that {} names was not approved; answer y, or name another instrument",
                     printable(station_file.string()));
  }
  if (!station::remember_approval(approvals, station_file, command)) {
    print_note("The answer cannot be remembered; set XDG_STATE_HOME to a folder that you can write to.");
  }
}

}  // namespace flipwatt::cli
