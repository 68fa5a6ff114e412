#include "station/findings/experiments.h"

#include <algorithm>
#include <map>

#include "core/json.h"
#include "core/values.h"

namespace flipwatt::station {

std::string run_name(const Json& run) {
  const std::string benchmark = text_at(run, "benchmark");
  const std::string key = text_at(run, "varies");
  std::string name = (benchmark.empty() || benchmark == "baseline" ? "" : benchmark + " ") + text_at(run, "pattern");
  const Json& value = lookup(lookup(run, "parameters"), key);
  if (value.is_null()) return name;
  if (key.ends_with("_bytes") && value.is_number_unsigned()) return name + " " + format_size(value);
  if (key.ends_with("_s") && value.is_number()) return name + " " + format_si(value, "s");
  return name + " " + (value.is_string() ? value.get<std::string>() : to_text(value, -1));
}

std::string workload_key(const Json& run) {
  Json parameters = lookup(run, "parameters");
  if (parameters.is_object()) {
    for (const char* key : {"seed", "io_count", "target_offset_bytes", "target_size_bytes"}) parameters.erase(key);
  }
  return run_name(run) + to_text(parameters, -1);
}

std::vector<Repetitions> find_experiments(const Json& runs) {
  std::vector<Repetitions> experiments;
  // A plan may hold the same work twice, so a repetition joins the first experiment that still lacks it.
  std::map<std::string, std::vector<std::size_t>> alike;
  for (std::size_t index = 0; index < runs.size(); ++index) {
    const Json& run = runs[index];
    std::vector<std::size_t>& candidates = alike[workload_key(run)];
    const auto lacking = std::ranges::find_if(candidates, [&](std::size_t candidate) {
      const auto latest = number_at(runs[experiments[candidate].runs.back()], "repetition");
      return latest && number_at(run, "repetition") == *latest + 1;
    });
    if (lacking != candidates.end()) {
      experiments[*lacking].runs.push_back(index);
    } else {
      candidates.push_back(experiments.size());
      experiments.push_back({.name = run_name(run), .runs = {index}});
    }
  }
  for (Repetitions& experiment : experiments) {
    std::vector<std::size_t> ranked = experiment.runs;
    std::erase_if(ranked, [&](std::size_t index) { return lookup(runs[index], "complete") == false; });
    if (ranked.empty()) ranked = experiment.runs;
    std::ranges::stable_sort(ranked, {},
                             [&](std::size_t index) { return number_at(runs[index], "response_time_s/mean"); });
    experiment.median = ranked[ranked.size() / 2];
  }
  return experiments;
}

}  // namespace flipwatt::station
