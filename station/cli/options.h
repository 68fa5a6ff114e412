#pragma once

#include <functional>
#include <string>
#include <vector>

namespace flipwatt::cli {

struct Option {
  std::string name;        ///< "--rate", or "FILE" for a positional argument.
  std::string value_name;  ///< Empty for a flag. PATH, FILE and DIR complete as paths, and a|b|c as those words.
  std::string help, group;
  std::function<void(const std::string&)> take;  ///< Once for each value. An InputError gets the option's name.
  bool is_required = false, is_repeatable = false;
  bool is_rare = false;  ///< --help only names it; the man page and the reference explain it.

  Option& required() {
    is_required = true;
    return *this;
  }
  Option& repeatable() {
    is_repeatable = true;
    return *this;
  }
};

/// What a command takes, as data: the parser, --help, the man page and the completions are all made from it.
class Options {
 public:
  /// Heads the options that follow.
  void group(std::string title) { group_ = std::move(title); }

  Option& add(std::string name, std::string value_name, std::string help,
              std::function<void(const std::string&)> take) {
    return list.emplace_back(Option{std::move(name), std::move(value_name), std::move(help), group_, std::move(take)});
  }
  /// For example `value("--rate", "RATE", "…", rate_, parse_rate)`.
  template <class Variable, class Parse>
  Option& value(std::string name, std::string value_name, std::string help, Variable& variable, Parse parse) {
    return add(std::move(name), std::move(value_name), std::move(help),
               [&variable, parse](const std::string& text) { variable = parse(text); });
  }
  template <class Variable>
  Option& text(std::string name, std::string value_name, std::string help, Variable& variable) {
    return value(std::move(name), std::move(value_name), std::move(help), variable, std::identity{});
  }
  Option& flag(std::string name, std::string help, bool& variable) {
    return add(std::move(name), "", std::move(help), [&variable](const std::string&) { variable = true; });
  }
  void example(std::string purpose, std::string command) {
    examples.push_back({std::move(purpose), std::move(command)});
  }

  struct Example {
    std::string purpose, command;
  };

  std::string description;  ///< Follows the command's summary in its help.
  std::vector<Option> list;
  std::vector<Example> examples;

 private:
  std::string group_ = "Options";
};

}  // namespace flipwatt::cli
