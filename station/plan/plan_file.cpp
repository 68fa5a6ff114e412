#include "station/plan/plan_file.h"

#include <algorithm>

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "station/plan/replay_plan.h"

namespace flipwatt::station {
namespace {

constexpr int kPlanFormatVersion = 2;
constexpr std::uint64_t kMostPlanRounds = 1000;
constexpr Duration kLongestWait = std::chrono::hours(24);

std::vector<std::string> parameter_keys_and(std::vector<std::string> keys) {
  for (const Parameter& parameter : experiment_parameters()) keys.emplace_back(parameter.key);
  return keys;
}

/// As the flag would be typed. A time may be a bare number of seconds.
std::string text_of(const Setting& setting, bool is_time) {
  std::vector<std::string> items;
  for (const Setting& item : setting.items())
    items.push_back(item.text() + (is_time && item.json().is_number() ? "s" : ""));
  return join(items, ",");
}

/// The object's own parameters, over those of `defaults`.
Experiment read_parameters(const Setting& object, Experiment defaults) {
  Experiment own;
  for (const Parameter& parameter : experiment_parameters()) {
    const std::optional<Setting> setting = object.find(parameter.key);
    if (!setting) continue;
    const auto& benchmarks = own.has("bench") ? own.benchmarks : defaults.benchmarks;
    const bool varies_pause = !benchmarks.empty() && benchmarks.front()->name == "pause";
    const bool is_time = parameter.value_name == "TIME" || (parameter.key == "values" && varies_pause);
    const std::string text =
        parameter.value_name.empty() ? fmt::format("{}", setting->boolean()) : text_of(*setting, is_time);
    try {
      own.set(parameter.key, text);
    } catch (const InputError& error) {
      setting->fail(error.what());
    }
  }
  defaults.overlay(own);
  return defaults;
}

/// Gives what `read` refuses its place in the file.
template <class Read>
auto read_at(const Setting& setting, Read read) {
  const std::string text = setting.text();
  try {
    return read(text);
  } catch (const InputError& error) {
    setting.fail(error.what());
  }
}

Duration read_wait(const Setting& setting) {
  const Duration time = setting.duration();
  if (time > kLongestWait) setting.fail("is over 24 h; give a shorter time");
  return time;
}

std::vector<std::string> experiment_keys_and(std::vector<std::string> keys) {
  keys.insert(keys.end(), {"keep", "idle_watch", "tail_limit"});
  return parameter_keys_and(std::move(keys));
}

NamedExperiment read_over(const Setting& object, NamedExperiment defaults) {
  defaults.experiment = read_parameters(object, defaults.experiment);
  if (const auto keep = object.find("keep")) defaults.keep = read_at(*keep, parse_keep);
  if (const auto watch = object.find("idle_watch")) defaults.idle_watch = read_wait(*watch);
  if (const auto limit = object.find("tail_limit")) defaults.longest_tail = read_wait(*limit);
  return defaults;
}

NamedExperiment with_something_to_run(const Setting& entry, NamedExperiment named) {
  if (named.experiment.has("bench") || !named.experiment.patterns.empty()) return named;
  entry.fail(R"(says nothing to run; add "pattern", such as "RW", or "bench", such as "locality")");
}

NamedExperiment read_experiment(const Setting& entry, const NamedExperiment& defaults) {
  entry.allow_only(experiment_keys_and({"name", "idle", "prepare", "rest", "rounds", "replay", "suite"}));
  NamedExperiment named = with_something_to_run(entry, read_over(entry, defaults));
  if (const auto name = entry.find("name")) {
    if (named.experiment.has("bench")) name->fail("is for a pattern, and a benchmark has its own; leave it out");
    named.name = name->text();
  }
  return named;
}

std::vector<Setting> entries_of(const Setting& list) {
  if (list.items().empty()) list.fail(R"(is empty; add an entry such as {"pattern": "RW"})");
  return list.items();
}

IdleSettings read_idle(const Setting& entry, const Experiment& defaults) {
  entry.allow_only({"idle", "repeat", "seed"});
  IdleSettings idle{.longest = {}, .seed = defaults.base.seed};
  if (const Setting longest = entry.at("idle"); !equal_ignoring_case(longest.text(), "auto")) {
    idle.longest = read_at(longest, [time = longest.duration()](auto&) { return checked_longest_pause(time); });
  }
  if (const auto repeat = entry.find("repeat")) {
    idle.rounds = read_at(*repeat, [count = repeat->count()](auto&) { return checked_idle_rounds(count); });
  }
  if (const auto seed = entry.find("seed")) idle.seed = seed->count();
  return idle;
}

Rounds read_rounds(const Setting& entry, NamedExperiment defaults) {
  entry.allow_only(experiment_keys_and({"rounds", "steady", "steps"}));
  const std::uint64_t most = entry.at("rounds").count();
  if (most < kSteadyRounds || most > kMostPlanRounds) {
    entry.at("rounds").fail(
        fmt::format("give from {}, over which steadiness is judged, to {}", kSteadyRounds, kMostPlanRounds));
  }
  Rounds rounds{.most = static_cast<unsigned>(most)};
  defaults = read_over(entry, defaults);
  std::vector<std::string> names;
  for (const Setting& cell : entries_of(entry.at("steps"))) {
    cell.allow_only(experiment_keys_and({"name"}));
    if (const auto repeat = cell.find("repeat")) repeat->fail("the rounds are the repetitions; leave it out");
    names.push_back(rounds.cells.emplace_back(read_experiment(cell, defaults)).name);
  }
  const std::optional<Setting> watched = entry.find("steady");
  for (const Setting& name : watched ? watched->items() : std::vector<Setting>()) {
    if (std::ranges::count(names, rounds.steady.emplace_back(name.text())) > 0) continue;
    name.fail(fmt::format("no step of these rounds has the name '{}'{}", excerpt(name.text()),
                          suggestion(name.text(), names)));
  }
  return rounds;
}

ReplayRequest read_replay(const Setting& entry, const Experiment& defaults) {
  std::vector<std::string> keys{"replay", "suite", "device", "speed", "max_idle", "back_to_back", "together"};
  std::ranges::copy_if(parameter_keys_and({}), std::back_inserter(keys), applies_to_replay);
  entry.allow_only(keys);
  ReplaySettings settings;
  if (const auto files = entry.find("replay")) {
    if (files->items().empty()) files->fail("is empty; name a trace or a result folder");
    for (const Setting& file : files->items()) settings.files.emplace_back(file.text());
  }
  if (const auto suite = entry.find("suite")) settings.suite = read_at(*suite, formats::parse_suite);
  if (const auto device = entry.find("device")) settings.device = device->text();
  if (const auto speed = entry.find("speed")) settings.timing.speed = read_at(*speed, parse_replay_speed);
  if (const auto idle = entry.find("max_idle")) settings.timing.max_idle = idle->duration();
  if (const auto untimed = entry.find("back_to_back")) settings.timing.back_to_back = untimed->boolean();
  if (const auto together = entry.find("together")) settings.together = together->boolean();
  return replay_request(std::move(settings), read_parameters(entry, defaults));
}

StepRequest read_step(const Setting& entry, const NamedExperiment& defaults) {
  if (entry.find("idle")) return read_idle(entry, defaults.experiment);
  if (entry.find("replay") || entry.find("suite")) return read_replay(entry, defaults.experiment);
  if (entry.find("rounds")) return read_rounds(entry, defaults);
  if (const auto time = entry.find("rest")) {
    entry.allow_only({"rest"});
    return Rest{read_wait(*time)};
  }
  if (const auto state = entry.find("prepare")) {
    entry.allow_only({"prepare", "target_offset", "target_size"});
    return PrepareRequest{read_at(*state, parse_state), read_parameters(entry, defaults.experiment)};
  }
  return read_experiment(entry, defaults);
}

}  // namespace

PlanRequest read_plan(const Setting& file) {
  file.format_version(kPlanFormatVersion);
  file.allow_only(
      experiment_keys_and({"format_version", "steps", "experiments", "state", "pause_between", "range", "procedure"}));
  PlanRequest request;
  if (const auto state = file.find("state")) request.state = read_at(*state, parse_state);
  if (const auto pause = file.find("pause_between")) request.pause_between = pause->duration();
  if (const auto range = file.find("range")) request.range = range->size();
  const NamedExperiment defaults = read_over(file, {});
  const std::optional<Setting> steps = file.find("steps"), experiments = file.find("experiments");
  if (steps && experiments) experiments->fail(R"(is the older name of "steps"; put all entries in one list)");
  if (!steps && !experiments) {
    request.steps = {with_something_to_run(file, defaults)};
    return request;
  }
  bool has_idle = false;
  for (const Setting& entry : entries_of(steps ? *steps : *experiments)) {
    const bool is_idle = std::holds_alternative<IdleSettings>(request.steps.emplace_back(read_step(entry, defaults)));
    if (is_idle && std::exchange(has_idle, true))
      entry.fail("a result holds one idle step; move this one to another plan");
  }
  return request;
}

}  // namespace flipwatt::station
