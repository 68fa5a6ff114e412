// The man page and the shell completions, made from the options that the commands declare, and the reference pages.
#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "station/cli/help.h"
#include "station/cli/parser.h"
#include "station/cli/reference_pages.h"
#include "station/result/version.h"

namespace flipwatt::cli {
namespace {

std::string roff(std::string_view text) {
  const std::string escaped = replaced(replaced(replaced(std::string(text), "\\", "\\e"), "-", "\\-"), "'", "\\(aq");
  return "\\&" + replaced(escaped, "\n", "\n.br\n\\&");
}

void print_man_page() {
  fmt::print(
      ".\\\" -*- coding: UTF-8 -*-\n.TH FLIPWATT 1 \"\" \"flipwatt {}\"\n.nh\n.ad l\n"
      ".SH NAME\nflipwatt \\- measure what storage IO costs in time and energy\n"
      ".SH SYNOPSIS\n.B flipwatt\n.I COMMAND\n.RI [ options ]\n"
      ".SH DESCRIPTION\nflipwatt runs the uFLIP benchmark on a drive while an instrument samples the drive's supply, "
      "aligns the two clocks, and gives joules per IO beside response times.\nStart with\n.BR \"flipwatt demo\" .\n"
      ".PP\nValues take units: sizes such as 32K are powers of two, rates such as 1M are decimal, and times need "
      "theirs, as in 100us.\nResults go to stdout; progress, warnings and errors go to stderr.\n.SH COMMANDS\n",
      station::version());
  for_each_command([](const CommandEntry& entry, const Options& options) {
    fmt::print(".SS {}\n{}. {}\n", roff(usage(entry, options)), entry.summary, roff(options.description));
    for (const Option& option : options.list) {
      const std::string value = option.name.starts_with('-') ? option.value_name : "";
      fmt::print(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", roff(option.name), replaced(roff(value), "|", "|\\:"),
                 roff(option.help));
    }
    for (const auto& [purpose, command] : options.examples)
      fmt::print(".TP\n{}:\n.B {}\n", roff(purpose), roff(command));
  });
  fmt::print(
      ".SH EXIT STATUS\n.TP\n0\nDone.\n.TP\n1\nThe measurement failed or stopped early; what was measured is kept.\n"
      ".TP\n2\nBad usage, bad input or a refusal; nothing was touched.\n.TP\n3\nA gate failed.\n.TP\n128+N\nAfter "
      "signal N.\n"
      ".SH SEE ALSO\n.BR fio (1),\n.BR sigrok\\-cli (1),\nand the pages in /usr/share/doc/flipwatt.\n");
}

/// The words of a value such as "auto|marker"; a part in capitals stands for anything.
std::string choices_of(const Option& option) {
  std::vector<std::string> words;
  if (option.value_name.find('|') == std::string::npos) return "";
  for (const std::string_view word : split(option.value_name, '|')) {
    if (word != "N" && word != "NAME") words.emplace_back(word);
  }
  return join(words, " ");
}

void print_bash_completions() {
  std::vector<std::string> names;
  fmt::print("_flipwatt() {{\n  local words\n  case ${{COMP_WORDS[1]}}:$3 in\n");
  for_each_command([&](const CommandEntry& entry, const Options& options) {
    std::vector<std::string> flags{"--help"};
    for (const Option& option : options.list) {
      if (!option.name.starts_with('-')) continue;
      flags.push_back(option.name);
      if (!choices_of(option).empty())
        fmt::print("    {}:{}) words='{}' ;;\n", entry.name, option.name, choices_of(option));
    }
    fmt::print("    {}:*) [[ $2 == -* ]] && words='{}' ;;\n", names.emplace_back(entry.name), join(flags, " "));
  });
  fmt::print(
      "  esac\n  ((COMP_CWORD == 1)) && words='{} --help --version'\n"
      "  mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$2\")\n}}\ncomplete -o default -F _flipwatt flipwatt\n",
      join(names, " "));
}

void print_zsh_completions() {
  const auto quoted = [](std::string_view text) {
    return replaced(replaced(replaced(std::string(text), "'", "'\\''"), "[", "\\["), "]", "\\]");
  };
  fmt::print("#compdef flipwatt\nif ((CURRENT == 2)); then\n  _values command");
  for_each_command([&](const CommandEntry& entry, const Options&) {
    fmt::print(" \\\n    '{}[{}]'", entry.name, quoted(entry.summary));
  });
  fmt::print("\n  return\nfi\nshift words\n((CURRENT--))\ncase $words[1] in\n");
  for_each_command([&](const CommandEntry& entry, const Options& options) {
    fmt::print("  {}) _arguments '*:file:_files'", entry.name);
    for (const Option& option : options.list) {
      if (!option.name.starts_with('-')) continue;
      const std::string action = choices_of(option).empty() ? ":value:_files" : ":value:(" + choices_of(option) + ")";
      fmt::print(" \\\n    '{}{}[{}]{}'", option.is_repeatable ? "*" : "", option.name, quoted(option.help),
                 option.value_name.empty() ? "" : action);
    }
    fmt::print(" ;;\n");
  });
  fmt::print("esac\n");
}

class Manual : public Command {
 public:
  void describe(Options& options) override {
    options.description = "An installed flipwatt has the man page and the completions in place already.";
    options.text("KIND", join(kinds(), "|"), "The man page, a shell's completions, or a page of the reference", kind_)
        .required();
    options.example("Read the manual", "flipwatt manual man | man -l -");
    options.example("Complete commands and options in this shell", "source <(flipwatt manual bash)");
  }

  int run(const Context& context) override {
    if (context.json) throw InputError("the manual has no JSON form; leave out --json");
    if (kind_ == "man") {
      print_man_page();
    } else if (kind_ == "bash") {
      print_bash_completions();
    } else if (kind_ == "zsh") {
      print_zsh_completions();
    } else if (const auto page = std::ranges::find(reference_pages(), kind_, &ReferencePage::name);
               page != reference_pages().end()) {
      fmt::print("{}", page->text());
    } else {
      throw InputError("'{}' is not a kind of manual{}", excerpt(kind_), suggestion(kind_, kinds()));
    }
    return kDone;
  }

 private:
  static std::vector<std::string> kinds() {
    std::vector<std::string> names{"man", "bash", "zsh"};
    for (const ReferencePage& page : reference_pages()) names.emplace_back(page.name);
    return names;
  }

  std::string kind_;
};

}  // namespace

std::unique_ptr<Command> make_manual() { return std::make_unique<Manual>(); }

}  // namespace flipwatt::cli
