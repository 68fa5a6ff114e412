#include "station/findings/comparison.h"

#include <algorithm>
#include <map>

#include <functional>
#include "core/file.h"
#include "core/statistics.h"
#include "station/result/experiments.h"
#include "station/result/figures.h"

namespace flipwatt::station {
namespace {

using Value = std::optional<Estimate<double>>;

using Getter = std::function<Value(const RunResult&)>;

struct FigureName {
  std::string key, title, unit;
};

/// The median run's figure. One run's interval cannot know how far repetitions scatter, so that is added.
Value value_of(std::span<const RunResult> runs, const Repetitions& experiment, const Getter& get) {
  Value median = get(runs[experiment.median]);
  Moments repetitions;
  for (const std::size_t index : experiment.runs) {
    const Value value = get(runs[index]);
    if (value && runs[index].complete) repetitions.add(value->value);
  }
  if (median && repetitions.count > 1) {
    const auto count = static_cast<double>(repetitions.count);
    median->u95 = std::hypot(median->u95, student_t95(count - 1) * repetitions.stddev() / std::sqrt(count));
  }
  return median;
}

Change change_from(const Estimate<double>& first, const Estimate<double>& value) {
  Change change{.difference = {value.value - first.value, std::hypot(value.u95, first.u95)}};
  if (first.value > 0 && value.value > 0 && !(first.u95 >= first.value)) change.ratio = value.value / first.value;
  if (std::isfinite(change.difference.u95)) {
    change.exceeds_uncertainty = std::abs(change.difference.value) > change.difference.u95;
  }
  return change;
}

/// Nothing is added unless the first result and another have the figure.
void add_row(std::vector<ComparisonRow>& rows, ComparisonRow row, const FigureName& figure,
             const std::vector<Value>& values) {
  if (!values.front() || std::ranges::count(values, true, &Value::has_value) < 2) return;
  row.figure = figure.key;
  row.title = figure.title;
  row.unit = figure.unit;
  row.values = {ComparedValue{*values.front()}};
  for (const Value& value : std::span(values).subspan(1)) {
    row.values.push_back(value ? std::optional(ComparedValue{*value, change_from(*values.front(), *value)})
                               : std::nullopt);
  }
  rows.push_back(std::move(row));
}

void add_whole_result_rows(std::vector<ComparisonRow>& rows, std::span<const NamedResult> results) {
  const auto add = [&](const std::string& name, const FigureName& figure, auto get) {
    std::vector<Value> values;
    for (const NamedResult& named : results) values.push_back(estimate_of(cell_value(get(named.result))));
    add_row(rows, {.name = name}, figure, values);
  };
  const auto recording = [](const Result& result) {
    return as_run(result.sections.recording.value_or(RecordingFigures{}));
  };
  add("idle", {"power_w", "power", "W"}, [](const Result& result) { return result.idle_power(); });
  add("idle", {"sleep_power_w", "sleep power", "W"}, [](const Result& result) { return result.sleep_power(); });
  add("recording", {"power_w", "power", "W"}, [&](const Result& result) { return recording(result).power; });
  add("recording", {"energy_j", "energy", "J"}, [&](const Result& result) { return recording(result).energy; });
}

/// The table's figures, and then two for each further meter of the run.
std::vector<std::pair<FigureName, Getter>> compared_figures(const RunResult& first) {
  std::vector<std::pair<FigureName, Getter>> chosen;
  const bool is_job = first.pattern == "command" || first.pattern == "replay";
  for (const Figure& figure : figures()) {
    if (!figure.has(Figure::kCompared) && !(is_job && figure.has(Figure::kComparedForJobs))) continue;
    chosen.emplace_back(FigureName{std::string(figure.key), std::string(figure.label), std::string(figure.unit)},
                        [&figure](const RunResult& run) { return estimate_of(figure.get(run)); });
  }
  for (const MeterFigures& meter : first.meters) {
    const auto add = [&](const FigureName& figure, auto member) {
      chosen.emplace_back(
          FigureName{"meters/" + meter.name + "/" + figure.key, meter.name + " " + figure.title, figure.unit},
          [&meter, member](const RunResult& run) {
            const auto found = std::ranges::find(run.meters, meter.name, &MeterFigures::name);
            return found == run.meters.end() ? Value() : estimate_of(cell_value((*found).*member));
          });
    };
    add({"power_w", "power", "W"}, &MeterFigures::power);
    add({"energy_per_io_j", "energy per IO", "J"}, &MeterFigures::energy_per_io);
  }
  return chosen;
}

/// Each experiment of the first result, then its like in each other result or null.
std::vector<std::vector<const Repetitions*>> match(std::span<const NamedResult> results,
                                                   const std::vector<std::vector<Repetitions>>& experiments) {
  // Results of one experiment each were named to be compared, whatever they ran.
  const bool are_single = std::ranges::all_of(experiments, [](const auto& list) { return list.size() == 1; });
  const auto key_of = [&](std::size_t result, const Repetitions& experiment) {
    return are_single ? "" : workload_key(results[result].result.runs[experiment.median]);
  };
  std::vector<std::vector<const Repetitions*>> matches(experiments.front().size());
  for (std::size_t result = 0; result < results.size(); ++result) {
    std::multimap<std::string, const Repetitions*> unmatched;
    for (const Repetitions& experiment : experiments[result])
      unmatched.emplace(key_of(result, experiment), &experiment);
    for (std::size_t index = 0; index < matches.size(); ++index) {
      const auto [found, end] = unmatched.equal_range(key_of(0, experiments.front()[index]));
      matches[index].push_back(found == end ? nullptr : found->second);
      if (found != end) unmatched.erase(found);
    }
  }
  return matches;
}

/// What differs between two runs that are compared, apart from where they ran and for how long.
void add_unlike(std::vector<std::string>& keys, const RunResult& first, const RunResult& other) {
  const auto add = [&](std::string_view key) {
    if (std::ranges::find(keys, key) == keys.end()) keys.emplace_back(key);
  };
  if (first.pattern != other.pattern) add("pattern");
  // An imported log does not say how its IOs were made, so only what both runs state counts.
  const std::vector<NamedParameter> others = list_parameters(other.parameters);
  for (const NamedParameter& own : list_parameters(first.parameters)) {
    if (own.is_incidental && own.key != "target_size_bytes") continue;
    const auto found = std::ranges::find(others, own.key, &NamedParameter::key);
    if (found != others.end() && exact_text(found->value) != exact_text(own.value)) add(own.key);
  }
}

void add_experiment_rows(std::vector<ComparisonRow>& rows, std::span<const NamedResult> results,
                         const std::vector<const Repetitions*>& alike) {
  const RunResult& first = results.front().result.runs[alike.front()->median];
  ComparisonRow row{.name = alike.front()->name,
                    .pattern = first.pattern,
                    .benchmark = first.benchmark,
                    .swept = number_of(varied_parameter(first).value).has_value()};
  for (std::size_t index = 1; index < results.size(); ++index) {
    if (alike[index]) add_unlike(row.unlike, first, results[index].result.runs[alike[index]->median]);
  }
  for (const auto& [figure, get] : compared_figures(first)) {
    std::vector<Value> values;
    for (std::size_t index = 0; index < results.size(); ++index) {
      values.push_back(alike[index] ? value_of(results[index].result.runs, *alike[index], get) : Value());
    }
    add_row(rows, row, figure, values);
  }
}

/// The labels, or else the targets, or else the folders: the first of these that tells all results apart.
std::vector<std::string> distinct_names(std::span<const NamedResult> results) {
  const auto last_part = [](const Path& folder) {
    return (folder.has_filename() ? folder : folder.parent_path()).filename().string();
  };
  std::vector<std::string> names;
  for (std::size_t choice = 0; choice < 4; ++choice) {
    names.clear();
    for (const NamedResult& result : results) {
      const auto& target = result.result.setup.target;
      const std::string choices[] = {result.result.label, target ? target->name : "", last_part(result.folder),
                                     result.folder};
      names.push_back(choices[choice].empty() ? last_part(result.folder) : choices[choice]);
    }
    if (std::ranges::all_of(names, [&](const std::string& name) { return std::ranges::count(names, name) == 1; }))
      break;
  }
  return names;
}

}  // namespace

Comparison compare_results(std::span<const NamedResult> results) {
  const std::vector<std::string> names = distinct_names(results);
  std::vector<std::vector<Repetitions>> experiments;
  for (const NamedResult& result : results) experiments.push_back(find_experiments(result.result.runs));
  const auto matches = match(results, experiments);

  Comparison comparison;
  for (std::size_t index = 0; index < results.size(); ++index) {
    const Result& result = results[index].result;
    const auto compared = std::ranges::count_if(matches, [&](const auto& alike) {
      return alike[index] && std::ranges::count(alike, nullptr) + 1 < std::ssize(alike);
    });
    comparison.results.push_back({names[index], results[index].folder, result.label, result.simulated, result.complete,
                                  experiments[index].size() - compared});
  }
  add_whole_result_rows(comparison.rows, results);
  for (const auto& alike : matches) add_experiment_rows(comparison.rows, results, alike);
  return comparison;
}

void transfer(Field field, ComparedValue& compared) {
  transfer(field, compared.value);
  if (!compared.change) return;
  Change& change = *compared.change;
  field("difference", change.difference)("ratio", change.ratio)("exceeds_uncertainty", change.exceeds_uncertainty);
}

void transfer(Field field, ComparisonRow& row) {
  field("name", row.name).null_if_empty("pattern", row.pattern).null_if_empty("benchmark", row.benchmark);
  field("swept", row.swept)("unlike", row.unlike)("figure", row.figure)("title", row.title)("unit", row.unit);
  field("values", row.values);
}

void transfer(Field field, ComparedResult& result) {
  field("name", result.name)("folder", result.folder).null_if_empty("label", result.label);
  field("simulated", result.simulated)("complete", result.complete)("unmatched", result.unmatched);
}

void transfer(Field field, Comparison& comparison) {
  field.derived("format_version", 1U)("results", comparison.results)("rows", comparison.rows);
}

}  // namespace flipwatt::station
