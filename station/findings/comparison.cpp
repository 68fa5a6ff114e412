#include "station/findings/comparison.h"

#include <algorithm>
#include <map>

#include "core/file.h"
#include "core/json.h"
#include "core/statistics.h"
#include "station/findings/experiments.h"

namespace flipwatt::station {
namespace {

using Value = std::optional<Estimate<double>>;

struct Figure {
  std::string_view key, title, unit;
};

constexpr Figure kRunFigures[] = {{"response_time_s", "response time", "s"},
                                  {"energy_per_io_j", "energy per IO", "J"},
                                  {"net_energy_per_io_j", "net energy per IO", "J"},
                                  {"power_w", "power", "W"},
                                  {"tail_energy_j", "tail energy", "J"}};
/// A command or a replay is a job, whose whole cost counts.
constexpr Figure kJobEnergy{"energy_j", "energy", "J"};

Value value_of(const Json& run, std::string_view key) {
  if (key != "response_time_s") return estimate_at(run, key);
  const auto mean = number_at(run, "response_time_s/mean");
  if (!mean) return {};
  return Estimate<double>{*mean, number_at(run, "response_time_s/mean_u95").value_or(NAN)};
}

/// The median run's figure. One run's interval cannot know how far repetitions scatter, so that is added.
Value value_of(const Json& runs, const Repetitions& experiment, std::string_view key) {
  Value median = value_of(runs[experiment.median], key);
  Moments repetitions;
  for (const std::size_t index : experiment.runs) {
    const Value value = value_of(runs[index], key);
    if (value && lookup(runs[index], "complete") != false) repetitions.add(value->value);
  }
  if (median && repetitions.count > 1) {
    const auto count = static_cast<double>(repetitions.count);
    median->u95 = std::hypot(median->u95, student_t95(count - 1) * repetitions.stddev() / std::sqrt(count));
  }
  return median;
}

/// The errors of two results count as independent.
Json against(const Value& value, const Estimate<double>& first) {
  if (!value) return {};
  const double difference = value->value - first.value, u95 = std::hypot(value->u95, first.u95);
  Json json = *value;
  json["difference"] = Estimate<double>{difference, u95};
  // A ratio to a figure that cannot be told from zero means nothing.
  const bool has_ratio = first.value > 0 && value->value > 0 && !(first.u95 >= first.value);
  json["ratio"] = has_ratio ? Json(value->value / first.value) : Json();
  json["exceeds_uncertainty"] = std::isfinite(u95) ? Json(std::abs(difference) > u95) : Json();
  return json;
}

/// Nothing is added unless the first result and another have the figure.
void add_row(Json& rows, Json row, const Figure& figure, const std::vector<Value>& values) {
  if (!values.front() || std::ranges::count(values, true, &Value::has_value) < 2) return;
  row.update({{"figure", figure.key}, {"title", figure.title}, {"unit", figure.unit}});
  row["values"] = Json::array({Json(*values.front())});
  for (const Value& value : std::span(values).subspan(1)) row["values"].push_back(against(value, *values.front()));
  rows.push_back(std::move(row));
}

Json heading(std::string_view name, const Json& run = {}) {
  return {{"name", name},
          {"pattern", lookup(run, "pattern")},
          {"benchmark", lookup(run, "benchmark")},
          {"swept", lookup(lookup(run, "parameters"), text_at(run, "varies")).is_number()},
          {"unlike", Json::array()}};
}

void add_document_rows(Json& rows, std::span<const NamedResult> results) {
  const auto add = [&](std::string_view section, const Figure& figure) {
    std::vector<Value> values;
    for (const NamedResult& result : results)
      values.push_back(estimate_at(lookup(result.document, section), figure.key));
    add_row(rows, heading(section), figure, values);
  };
  add("idle", {"power_w", "power", "W"});
  add("recording", {"power_w", "power", "W"});
  add("recording", kJobEnergy);
}

/// Each experiment of the first result, then its like in each other result or null.
std::vector<std::vector<const Repetitions*>> match(std::span<const NamedResult> results,
                                                   const std::vector<std::vector<Repetitions>>& experiments) {
  // Results of one experiment each were named to be compared, whatever they ran.
  const bool are_single = std::ranges::all_of(experiments, [](const auto& list) { return list.size() == 1; });
  const auto key_of = [&](std::size_t result, const Repetitions& experiment) {
    return are_single ? "" : workload_key(results[result].document.at("runs")[experiment.median]);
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
void add_unlike(Json& keys, const Json& first, const Json& other) {
  const auto add = [&](const std::string& key) {
    if (std::find(keys.begin(), keys.end(), key) == keys.end()) keys.push_back(key);
  };
  if (lookup(first, "pattern") != lookup(other, "pattern")) add("pattern");
  for (const auto& item : lookup(first, "parameters").items()) {
    if (item.key() == "seed" || item.key() == "io_count" || item.key() == "target_offset_bytes") continue;
    // An imported log does not say how its IOs were made.
    const Json& others = lookup(other, "parameters");
    if (others.contains(item.key()) && item.value() != others.at(item.key())) add(item.key());
  }
}

void add_experiment_rows(Json& rows, std::span<const NamedResult> results,
                         const std::vector<const Repetitions*>& alike) {
  const auto runs_of = [&](std::size_t result) -> const Json& { return results[result].document.at("runs"); };
  const Json& first = runs_of(0)[alike.front()->median];
  Json row = heading(alike.front()->name, first);
  for (std::size_t result = 1; result < results.size(); ++result) {
    if (alike[result]) add_unlike(row["unlike"], first, runs_of(result)[alike[result]->median]);
  }
  const auto add = [&](const Figure& figure) {
    std::vector<Value> values;
    for (std::size_t result = 0; result < results.size(); ++result) {
      values.push_back(alike[result] ? value_of(runs_of(result), *alike[result], figure.key) : Value());
    }
    add_row(rows, row, figure, values);
  };
  for (const Figure& figure : kRunFigures) add(figure);
  if (row["pattern"] == "command" || row["pattern"] == "replay") add(kJobEnergy);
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
      const std::string choices[] = {text_at(result.document, "label"), text_at(result.document, "setup/target/name"),
                                     last_part(result.folder), result.folder};
      names.push_back(choices[choice].empty() ? last_part(result.folder) : choices[choice]);
    }
    if (std::ranges::all_of(names, [&](const std::string& name) { return std::ranges::count(names, name) == 1; }))
      break;
  }
  return names;
}

}  // namespace

Json compare_results(std::span<const NamedResult> results) {
  const std::vector<std::string> names = distinct_names(results);
  std::vector<std::vector<Repetitions>> experiments;
  for (const NamedResult& result : results) experiments.push_back(find_experiments(result.document.at("runs")));
  const auto matches = match(results, experiments);

  Json entries = Json::array(), rows = Json::array();
  for (std::size_t index = 0; index < results.size(); ++index) {
    const Json& document = results[index].document;
    const auto compared = std::ranges::count_if(matches, [&](const auto& alike) {
      return alike[index] && std::ranges::count(alike, nullptr) + 1 < std::ssize(alike);
    });
    entries.push_back({{"name", names[index]},
                       {"folder", results[index].folder},
                       {"label", lookup(document, "label")},
                       {"simulated", lookup(document, "simulated")},
                       {"complete", lookup(document, "complete")},
                       {"unmatched", std::ssize(experiments[index]) - compared}});
  }
  add_document_rows(rows, results);
  for (const auto& alike : matches) add_experiment_rows(rows, results, alike);
  return {{"format_version", 1}, {"results", std::move(entries)}, {"rows", std::move(rows)}};
}

}  // namespace flipwatt::station
