#include "station/result/json.h"

#include "station/result/experiments.h"
#include "station/result/figures.h"

namespace flipwatt::station {
namespace {

/// Runs `transfer_known` and keeps, or writes back, the keys that it leaves alone.
template <class Transfer>
void transfer_keeping_unknown(Field field, UnknownKeys& unknown, Transfer transfer_known) {
  if (field.is_described()) return transfer_known(field);
  if (field.is_written()) field.written() = Json::object();
  transfer_known(field);
  if (field.is_written()) return unknown.add_to(field.written());
  Json known = Json::object();
  transfer_known(Field::writing(known));
  unknown = UnknownKeys(field.json(), known);
}

void transfer_figures(Field field, RunResult& run, bool only_observed) {
  transfer_keeping_unknown(field, run.unknown, [&](Field known) {
    for (const Figure& figure : figures()) {
      if (figure.transfer == nullptr || (only_observed && !figure.has(Figure::kObserved))) continue;
      figure.transfer(known[figure.key].means(figure.meaning), run);
      if (!figure.has(Figure::kOmittedIfNull)) continue;
      known[figure.key].may_be_absent();
      if (known.is_written() && known[figure.key].is_null()) known.written().erase(std::string(figure.key));
    }
  });
}

void transfer_sections(Field field, Sections& sections) {
  field.if_present("recording", sections.recording, "From `analyze`: the whole recording")
      .if_present("characteristics", sections.characteristics, "From `--bench all`")
      .if_present("hints", sections.hints, "From `--bench all`")
      .if_present("tuning", sections.tuning, "From `tune`")
      .if_present("tour", sections.tour, "From the booth's guided tour")
      .if_present("idle_states", sections.idle_states, "From `idle`")
      .if_present("power_states", sections.power_states, "From runs in several power states")
      .if_present("difference", sections.difference, "From `alternate`")
      .if_present("datasheet", sections.datasheet, "From `datasheet`");
}

std::optional<std::string> path_of_difference(const Json& stored, const Json& present, const std::string& path) {
  if (!stored.is_object() || !present.is_object()) return stored == present ? std::nullopt : std::optional(path);
  for (const auto& entry : present.items()) {
    if (auto found = path_of_difference(lookup(stored, entry.key()), entry.value(), path + "/" + entry.key()))
      return found;
  }
  return {};
}

}  // namespace

void transfer(Field field, RunResult& run) { transfer_figures(field, run, false); }

void transfer(Field field, RunHeading& heading) {
  RunResult run{heading};
  transfer_figures(field, run, true);
  if (field.is_read()) heading = static_cast<RunHeading&>(run);
}

void transfer(Field field, ResultSetup& setup) {
  transfer_keeping_unknown(field, setup.unknown, [&](Field known) { transfer_setup(known, setup); });
}

void transfer(Field field, Sections& sections) {
  transfer_keeping_unknown(field, sections.unknown, [&](Field known) { transfer_sections(known, sections); });
}

void transfer(Field field, Result& result) {
  transfer_keeping_unknown(field, result.sections.unknown, [&](Field known) {
    known.derived("format_version", kDocumentVersion).null_if_empty("label", result.label, "The text of `--label`");
    known("complete", result.complete, "False after an interruption, a failure or damage");
    known("simulated", result.simulated, "True when the drive or the samples are made up");
    known("setup", result.setup, "What was measured, and with what");
    known["idle"].derived("power_w", result.idle_power(), "That of the median run, with the drive awake");
    known["idle"].derived("sleep_power_w", result.sleep_power(), "The same asleep, where sleep shows");
    known.derived("active_to_idle", result.active_to_idle(), "The highest mean power of a run, over idle power");
    known("warnings", result.warnings, "About the whole result")("runs", result.runs);
    transfer_sections(known, result.sections);
  });
  if (field.is_read()) number_experiments(result.runs);
}

Json identifying_json(const RunHeading& heading) {
  const Json whole = json_of(heading);
  Json json;
  for (const char* key : {"pattern", "benchmark", "varies", "repetition", "parameters"}) json[key] = whole.at(key);
  for (const NamedParameter& parameter : list_parameters(heading.parameters)) {
    if (parameter.is_added && !is_known(parameter.value)) json["parameters"].erase(std::string(parameter.key));
  }
  return json;
}

std::optional<SetupDifference> first_difference(const ResultSetup& stored, const ResultSetup& present,
                                                std::initializer_list<std::string_view> keys) {
  const Json before = json_of(stored);
  const Json now = parse_json(to_text(json_of(present)), "the set-up");  // as it would read once stored
  for (const std::string_view key : keys) {
    if (const auto path = path_of_difference(lookup(before, key), lookup(now, key), std::string(key))) {
      return SetupDifference{*path, to_text(lookup(before, *path), -1), to_text(lookup(now, *path), -1)};
    }
  }
  return {};
}

}  // namespace flipwatt::station
