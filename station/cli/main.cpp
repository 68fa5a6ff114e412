#include <algorithm>
#include <csignal>
#include <system_error>

#include "core/error.h"
#include "core/strings.h"
#include "core/system.h"
#include "station/cli/help.h"
#include "station/cli/parser.h"
#include "station/cli/signals.h"
#include "station/cli/standard_streams.h"
#include "station/cli/terminal.h"
#include "station/result/version.h"

namespace flipwatt::cli {
namespace {

bool asks_for_help(const std::string& word) { return word == "--help" || word == "-h"; }

const CommandEntry& find_command(const std::string& name) {
  std::vector<std::string> names;
  for (const CommandEntry& entry : commands()) {
    if (entry.name == name) return entry;
    names.emplace_back(entry.name);
  }
  throw InputError("there is no command '{}'{}", excerpt(name), suggestion(name, names));
}

template <class Work>
int status_of(Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    print_error(error.what());
    return kRefused;
  } catch (const std::bad_alloc&) {
    print_error("out of memory; measure or read fewer IOs at a time");
  } catch (const std::system_error& error) {
    if (!stdout_has_failed()) print_error(error.what());  // with_stdout_checked says that
  } catch (const std::exception& error) {
    print_error(error.what());
  }
  return kFailed;
}

/// Output that was lost is a failure, whatever the command itself thought.
int with_stdout_checked(int status) {
  if (!stdout_has_failed()) return status;
  const bool is_decided = status != kDone && status != kFailed;
  // Like any filter, flipwatt ends without a word when its reader has had enough.
  if (stdout_is_abandoned()) return is_decided ? status : 128 + SIGPIPE;
  print_error("cannot write to stdout, so the output is not whole; check that it is open and its disk is not full");
  return is_decided ? status : kFailed;
}

int run_command(const CommandEntry& entry, const std::vector<std::string>& words, Context context) {
  if (entry.make == nullptr) {
    throw InputError("this flipwatt only reads files, and '{}' needs the bench; build it with -DFLIPWATT_HARDWARE=ON",
                     entry.name);
  }
  const auto command = entry.make();
  const Options options = options_of(*command, context);
  if (std::any_of(words.begin(), std::ranges::find(words, "--"), asks_for_help)) {
    fmt::print("{}", command_help(entry, options));
    return kDone;
  }
  parse(options, entry.name, words);
  if (!command->watches_stop()) return command->run(context);
  const SignalWatch signals;
  context.stop = signals.token();
  const int status = status_of([&] { return command->run(context); });
  return signals.signal() != 0 ? 128 + signals.signal() : status;
}

int run_program(const std::vector<std::string>& command_line) {
  if (command_line.size() < 2) {
    print_note(trim(program_help()));
    return kRefused;
  }
  const std::string& first = command_line[1];
  if (first == "--version") {
    fmt::print("flipwatt {}\n", station::version());
    return kDone;
  }
  if (first == "help" && command_line.size() > 2) return run_command(find_command(command_line[2]), {"--help"}, {});
  if (first == "help" || asks_for_help(first)) {
    fmt::print("{}", program_help());
    return kDone;
  }
  return run_command(find_command(first), {command_line.begin() + 2, command_line.end()},
                     {.command_line = command_line});
}

}  // namespace
}  // namespace flipwatt::cli

int main(int count, char** words) {
  namespace cli = flipwatt::cli;
  flipwatt::reuse_freed_memory();
  cli::guard_standard_streams();
  return cli::with_stdout_checked(cli::status_of([&] { return cli::run_program({words, words + count}); }));
}
