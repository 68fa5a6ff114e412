#include "station/cli/help.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/strings.h"

namespace flipwatt::cli {
namespace {

constexpr std::size_t kWidth = 100;
constexpr std::size_t kHelpColumn = 30;

/// The first line starts at column `indent` too, which the caller has reached.
std::string wrap(std::string_view text, std::size_t indent) {
  std::string wrapped;
  for (const std::string_view paragraph : split(text, '\n')) {
    std::size_t column = indent;
    for (const std::string_view word : split(paragraph, ' ')) {
      if (column > indent && column + word.size() >= kWidth) {
        wrapped += '\n' + std::string(indent, ' ');
        column = indent;
      }
      const std::string_view space = column > indent ? " " : "";
      wrapped.append(space).append(word);
      column += space.size() + word.size();
    }
    wrapped += '\n';
  }
  return wrapped;
}

std::string spelling(const Option& option) {
  if (!option.name.starts_with('-')) return option.name + (option.is_repeatable ? "..." : "");
  return option.value_name.empty() ? option.name : option.name + " " + option.value_name;
}

std::string option_help(const Option& option) {
  std::string left = "  " + spelling(option);
  left += left.size() + 2 > kHelpColumn ? '\n' + std::string(kHelpColumn, ' ')
                                        : std::string(kHelpColumn - left.size(), ' ');
  return left + wrap(option.help, kHelpColumn);
}

}  // namespace

std::string program_help() {
  std::string text =
      "flipwatt measures what storage IO costs in time and energy.\n\n"
      "Usage: flipwatt COMMAND [options]\n\nCommands:\n";
  for (const CommandEntry& entry : commands()) {
    if (entry.make != nullptr) text += fmt::format("  {:<11}{}\n", entry.name, entry.summary);
  }
  return text +
         "\nStart with 'flipwatt demo'. 'flipwatt COMMAND --help' has options and examples; --version the version.\n"
         "Exit status: 0 done; 1 the measurement failed or stopped early; 2 refused, nothing touched.\n";
}

std::string usage(const CommandEntry& entry, const Options& options) {
  std::string text = fmt::format("flipwatt {}", entry.name);
  for (const Option& option : options.list) {
    if (option.name == "COMMAND") return text + " [options] -- COMMAND...";
    if (option.is_required) {
      text += " " + spelling(option);
    } else if (!option.name.starts_with('-')) {
      text += " [" + spelling(option) + "]";
    }
  }
  return text + " [options]";
}

std::string command_help(const CommandEntry& entry, const Options& options) {
  std::string text = fmt::format("{}.\n\nUsage: {}\n", entry.summary, usage(entry, options));
  if (!options.description.empty()) text += "\n" + wrap(options.description, 0);
  std::vector<std::string> groups;
  for (const Option& option : options.list) {
    if (std::ranges::find(groups, option.group) == groups.end()) groups.push_back(option.group);
  }
  for (const std::string& group : groups) {
    text += fmt::format("\n{}:\n", group);
    for (const Option& option : options.list) text += option.group == group ? option_help(option) : "";
  }
  if (!options.examples.empty()) text += "\nExamples:\n";
  for (const auto& [purpose, command] : options.examples) text += fmt::format("  # {}\n  {}\n", purpose, command);
  return text;
}

}  // namespace flipwatt::cli
