#include "station/plan/plan_file.h"

#include "core/error.h"
#include "core/json.h"
#include "core/settings_file.h"
#include "core/strings.h"

namespace flipwatt::station {
namespace {

constexpr int kPlanFormatVersion = 1;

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

DeviceState read_state(const Setting& setting) {
  const std::string text = setting.text();
  try {
    return parse_state(text);
  } catch (const InputError& error) {
    setting.fail(error.what());
  }
}

}  // namespace

PlanRequest load_plan(const Path& path) {
  const Setting file = Setting::load(path);
  file.format_version(kPlanFormatVersion);
  file.allow_only(parameter_keys_and({"format_version", "experiments", "state", "pause_between"}));
  PlanRequest request;
  if (const auto state = file.find("state")) request.state = read_state(*state);
  if (const auto pause = file.find("pause_between")) request.pause_between = pause->duration();
  const Experiment defaults = read_parameters(file, {});
  const std::optional<Setting> listed = file.find("experiments");
  for (const Setting& entry : listed ? listed->items() : std::vector{file}) {
    if (listed) entry.allow_only(parameter_keys_and({}));
    const Experiment& experiment = request.experiments.emplace_back(read_parameters(entry, defaults));
    if (!experiment.has("bench") && experiment.patterns.empty()) {
      entry.fail(R"(says nothing to run; add "pattern", such as "RW", or "bench", such as "locality")");
    }
  }
  if (request.experiments.empty()) listed->fail(R"(is empty; add an entry such as {"pattern": "RW"})");
  return request;
}

}  // namespace flipwatt::station
