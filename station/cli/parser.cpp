// The only source that includes CLI11, which is slow to compile.
#include "station/cli/parser.h"

#include <CLI/CLI.hpp>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::cli {
namespace {

bool is_positional(const Option& option) { return !option.name.starts_with('-'); }

void declare(CLI::App& app, const Option& option) {
  const auto take = [&option](const std::string& value) {
    try {
      option.take(value);
    } catch (const InputError& error) {
      throw InputError("{}: {}", option.name, error.what());
    }
  };
  CLI::Option* declared = nullptr;
  if (!is_positional(option) && option.value_name.empty()) {
    declared = app.add_flag_callback(option.name, [take] { take(""); });
  } else if (option.is_repeatable) {
    declared = app.add_option(option.name, CLI::callback_t([take](const CLI::results_t& values) {
                                std::ranges::for_each(values, take);
                                return true;
                              }));
    declared->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    if (is_positional(option)) declared->expected(1, -1)->allow_extra_args();
  } else {
    declared = app.add_option_function<std::string>(option.name, take);
  }
  declared->required(option.is_required);
}

/// A name that is part of longer ones, as --size is of --io-size, was more likely shortened than misspelt.
std::string hint_for(const std::string& typed, const std::vector<std::string>& names, std::string_view command) {
  std::vector<std::string> longer;
  for (const std::string& name : names) {
    if (typed.size() > 2 && (name + '-').find(typed.substr(1) + '-') != std::string::npos)
      longer.push_back("'" + name + "'");
  }
  const std::string hint = longer.empty() ? suggestion(typed, names) : "; did you mean " + join(longer, " or ") + "?";
  return hint.ends_with('?') ? hint : fmt::format("; see 'flipwatt {} --help'", command);
}

/// CLI11 would report a misspelt option as a missing one, and suggest nothing.
void refuse_unknown_options(const Options& options, std::string_view command, const std::vector<std::string>& words) {
  std::vector<std::string> names;
  for (const Option& option : options.list) {
    if (!is_positional(option)) names.push_back(option.name);
  }
  for (auto word = words.begin(); word != words.end() && *word != "--"; ++word) {
    if (!word->starts_with("--")) continue;
    const std::string name = word->substr(0, word->find('='));
    const auto known = std::ranges::find(options.list, name, &Option::name);
    if (known == options.list.end()) {
      throw InputError("{} has no option {}{}", command, excerpt(name), hint_for(name, names, command));
    }
    if (known->value_name.empty() || name != *word) continue;
    if (++word == words.end() || word->starts_with("--")) {
      throw InputError("{0} needs a value: {0} {1}", name, known->value_name);
    }
  }
}

}  // namespace

Options options_of(Command& command, Context& context) {
  Options options;
  command.describe(options);
  options.group("Output");
  options.flag("--json", "Print one JSON document on stdout", context.json);
  return options;
}

void for_each_command(const std::function<void(const CommandEntry&, const Options&)>& visit) {
  for (const CommandEntry& entry : commands()) {
    if (entry.make == nullptr) continue;
    Context unused;
    const auto command = entry.make();
    visit(entry, options_of(*command, unused));
  }
}

void parse(const Options& options, std::string_view command, const std::vector<std::string>& words) {
  refuse_unknown_options(options, command, words);
  // CLI11 would take a word such as [a,b] apart, so those after "--" go to their argument untouched.
  const auto rest = std::ranges::find_if(options.list, [](auto& o) { return is_positional(o) && o.is_repeatable; });
  const auto end = rest == options.list.end() ? words.end() : std::ranges::find(words, "--");
  const bool has_rest = words.end() - end > 1;
  CLI::App app;
  app.set_help_flag();
  for (const Option& option : options.list) declare(app, option);
  if (has_rest) app.get_option(rest->name)->required(false);
  try {
    app.parse(std::vector<std::string>(std::make_reverse_iterator(end), words.rend()));
  } catch (const CLI::ParseError& error) {
    throw InputError("{}; see 'flipwatt {} --help'", error.what(), command);
  }
  if (has_rest) std::for_each(end + 1, words.end(), rest->take);
}

}  // namespace flipwatt::cli
