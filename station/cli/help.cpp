#include "station/cli/help.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/strings.h"

namespace flipwatt::cli {
namespace {

constexpr std::size_t kWidth = 100;
constexpr std::size_t kHelpColumn = 30;

/// A command with more options than fit a screen shows those first that most uses of it need.
constexpr std::size_t kOptionsOnAScreen = 20;
constexpr std::string_view kCommonGroup = "Common options";
constexpr std::string_view kCommonOptions[] = {
    "--target", "--destroy", "--daq",         "--station",  "--power", "--io", "--procedure", "--pattern",
    "--bench",  "--io-size", "--queue-depth", "--duration", "--a",     "--b",  "--out",       "--label"};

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

std::string option_help(const Option& option) {
  std::string left = "  " + spelling(option);
  left += left.size() + 2 > kHelpColumn ? '\n' + std::string(kHelpColumn, ' ')
                                        : std::string(kHelpColumn - left.size(), ' ');
  return left + wrap(option.help, kHelpColumn);
}

}  // namespace

std::string spelling(const Option& option) {
  if (!option.name.starts_with('-')) return option.name + (option.is_repeatable ? "..." : "");
  return option.value_name.empty() ? option.name : option.name + " " + option.value_name;
}

std::string program_help() {
  std::string text =
      "flipwatt measures what storage IO costs in time and energy.\n\n"
      "Usage: flipwatt COMMAND [options]\n\nCommands:\n";
  for (const CommandEntry& entry : commands()) {
    if (entry.make != nullptr) text += fmt::format("  {:<11}{}\n", entry.name, entry.summary);
  }
  return text +
         "\nStart with 'flipwatt demo'. 'flipwatt COMMAND --help' has options and examples; --version the version.\n"
         "Exit status: 0 done; 1 failed or stopped early; 2 refused, nothing touched; 3 a gate failed.\n";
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
  const auto group_of = [&](const Option& option) -> std::string_view {
    const bool is_common = !option.name.starts_with('-') || std::ranges::count(kCommonOptions, option.name) > 0;
    return is_common && options.list.size() > kOptionsOnAScreen ? kCommonGroup : std::string_view(option.group);
  };
  std::vector<std::string_view> groups;
  for (const Option& option : options.list) {
    const std::string_view group = group_of(option);
    if (std::ranges::count(groups, group) == 0)
      groups.insert(group == kCommonGroup ? groups.begin() : groups.end(), group);
  }
  for (const std::string_view group : groups) {
    text += fmt::format("\n{}:\n", group);
    std::string rare;
    for (const Option& option : options.list) {
      if (group_of(option) != group) continue;
      if (option.is_rare) {
        rare += fmt::format("  {}\n", spelling(option));
      } else {
        text += option_help(option);
      }
    }
    if (!rare.empty()) text += " Seldom needed, and explained by 'flipwatt manual flags':\n" + rare;
  }
  if (!options.examples.empty()) text += "\nExamples:\n";
  for (const auto& [purpose, command] : options.examples) text += fmt::format("  # {}\n  {}\n", purpose, command);
  return text;
}

}  // namespace flipwatt::cli
