#pragma once

#include <memory>
#include <span>
#include <stop_token>

#include "station/cli/options.h"

namespace flipwatt::cli {

constexpr int kDone = 0, kFailed = 1, kRefused = 2;

/// What every command is given.
struct Context {
  bool json = false;     ///< --json: stdout is one JSON document.
  std::stop_token stop;  ///< Requested by SIGINT, SIGTERM or SIGHUP; the program then exits with 128 + N.
  std::vector<std::string> command_line;
};

class Command {
 public:
  virtual ~Command() = default;
  virtual void describe(Options& options) = 0;
  /// Returns the exit status. An InputError gives kRefused, and any other exception kFailed.
  virtual int run(const Context& context) = 0;
  /// A command that does not watch `Context::stop` is ended by a signal at once.
  virtual bool watches_stop() const { return false; }
};

struct CommandEntry {
  std::string_view name, summary;
  std::unique_ptr<Command> (*make)();  ///< Null where this build lacks the command.
};

/// In the order of --help.
std::span<const CommandEntry> commands();

// Each is in commands/NAME.cpp, or in bench_commands/NAME.cpp if it needs the hardware half.
std::unique_ptr<Command> make_alternate();
std::unique_ptr<Command> make_analyze();
std::unique_ptr<Command> make_calibrate();
std::unique_ptr<Command> make_compare();
std::unique_ptr<Command> make_demo();
std::unique_ptr<Command> make_devices();
std::unique_ptr<Command> make_export();
std::unique_ptr<Command> make_datasheet();
std::unique_ptr<Command> make_idle();
std::unique_ptr<Command> make_inspect();
std::unique_ptr<Command> make_library();
std::unique_ptr<Command> make_manual();
std::unique_ptr<Command> make_measure();
std::unique_ptr<Command> make_meter();
std::unique_ptr<Command> make_model();
std::unique_ptr<Command> make_prepare();
std::unique_ptr<Command> make_record();
std::unique_ptr<Command> make_report();
std::unique_ptr<Command> make_run();
std::unique_ptr<Command> make_serve();
std::unique_ptr<Command> make_show();
std::unique_ptr<Command> make_shunt();
std::unique_ptr<Command> make_trace();
std::unique_ptr<Command> make_tune();

}  // namespace flipwatt::cli
