#include "station/result/experiments.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace flipwatt::station {
namespace {

std::string parameter_words(const NamedParameter& parameter) {
  std::string value = format_cell(parameter.value, parameter.unit);
  if (parameter.key == "io_size_bytes") return value;
  return parameter.key == "queue_depth" ? "QD" + value : fmt::format("{} {}", parameter.flag, value);
}

/// Adds to the names of experiments that share one the parameters in which they differ, or else numbers them.
void tell_apart(std::span<Repetitions> experiments, std::span<const RunResult> runs) {
  const auto namesakes = [&] {
    std::map<std::string, std::vector<Repetitions*>> groups;
    for (Repetitions& experiment : experiments) groups[experiment.name].push_back(&experiment);
    std::erase_if(groups, [](const auto& group) { return group.second.size() == 1; });
    return groups;
  };
  for (const bool is_incidental : {false, true}) {
    for (const auto& [name, group] : namesakes()) {
      for (Repetitions* experiment : group) {
        for (const NamedParameter& own : list_parameters(runs[experiment->median].parameters)) {
          if (own.is_incidental != is_incidental || own.key == "seed" || !is_known(own.value)) continue;
          const bool differs = std::ranges::any_of(group, [&](const Repetitions* other) {
            return exact_text(find_parameter(runs[other->median].parameters, own.key).value) != exact_text(own.value);
          });
          if (differs) experiment->name += " " + parameter_words(own);
        }
      }
    }
  }
  for (const auto& [name, group] : namesakes()) {
    for (std::size_t index = 1; index < group.size(); ++index) group[index]->name += fmt::format(" ({})", index + 1);
  }
}

}  // namespace

NamedParameter varied_parameter(const RunHeading& run) { return find_parameter(run.parameters, run.varies); }

std::string run_name(const RunHeading& run) {
  const bool goes_without_saying = run.benchmark.empty() || run.benchmark == "baseline" || run.varies == "power_state";
  std::string name = (goes_without_saying ? "" : run.benchmark + " ") + run.pattern;
  if (run.parameters.job) name = *run.parameters.job;
  if (const NamedParameter varied = varied_parameter(run); is_known(varied.value) && run.varies != "power_state") {
    name += " " + format_cell(varied.value, varied.unit);
  }
  if (run.parameters.power_state) name += fmt::format(" PS{}", *run.parameters.power_state);
  return name;
}

std::string workload_key(const RunHeading& run) {
  std::string key = run.benchmark + '\n' + run.pattern;
  if (run.benchmark == "baseline") key = '\n' + run.pattern;  // a plain pattern is a baseline too
  for (const NamedParameter& parameter : list_parameters(run.parameters)) {
    if (!is_known(parameter.value) || (parameter.is_incidental && parameter.key != run.varies)) continue;
    key += fmt::format("\n{}={}", parameter.key, exact_text(parameter.value));
  }
  return key;
}

void number_experiments(std::span<RunResult> runs) {
  if (std::ranges::all_of(runs, [](const RunResult& run) { return run.experiment.has_value(); })) return;
  // A plan may hold the same work twice, so a repetition joins the first experiment that still lacks it.
  std::map<std::string, std::vector<const RunResult*>> latest_runs;
  unsigned count = 0;
  for (RunResult& run : runs) {
    std::vector<const RunResult*>& alike = latest_runs[workload_key(run)];
    const auto lacking =
        std::ranges::find_if(alike, [&](const RunResult* latest) { return latest->repetition < run.repetition; });
    if (lacking == alike.end()) {
      run.experiment = ++count;
      alike.push_back(&run);
    } else {
      run.experiment = std::exchange(*lacking, &run)->experiment;
    }
  }
}

std::vector<std::vector<std::size_t>> group_by_experiment(std::span<const RunResult> runs) {
  std::vector<std::vector<std::size_t>> groups;
  std::map<unsigned, std::size_t> places;
  for (std::size_t index = 0; index < runs.size(); ++index) {
    const std::optional<unsigned> id = runs[index].experiment;
    const std::size_t place = id ? places.try_emplace(*id, groups.size()).first->second : groups.size();
    if (place == groups.size()) groups.emplace_back();
    groups[place].push_back(index);
  }
  return groups;
}

std::vector<Repetitions> find_experiments(std::span<const RunResult> runs) {
  std::vector<Repetitions> experiments;
  for (const std::vector<std::size_t>& group : group_by_experiment(runs)) {
    Repetitions& experiment = experiments.emplace_back(Repetitions{run_name(runs[group.front()]), group});
    std::vector<std::size_t> ranked = experiment.runs;
    std::erase_if(ranked, [&](std::size_t index) { return !runs[index].complete; });
    if (ranked.empty()) ranked = experiment.runs;
    std::ranges::stable_sort(ranked, {}, [&](std::size_t index) {
      const RunResult& run = runs[index];
      return run.mean_response_time().value_or(Seconds(1 / run.iops.value_or(1))).count();
    });
    experiment.median = ranked[ranked.size() / 2];
  }
  tell_apart(experiments, runs);
  return experiments;
}

}  // namespace flipwatt::station
