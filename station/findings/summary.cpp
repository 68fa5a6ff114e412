#include "station/findings/summary.h"

#include <fmt/core.h>

#include <map>

#include "core/statistics.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/findings/characteristics.h"
#include "station/findings/hints.h"
#include "station/findings/sweeps.h"
#include "station/store/result_writer.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {
namespace {

using Rows = std::vector<std::vector<std::string>>;

constexpr double kLargestSpread = 0.05;

/// The same for all repetitions of an experiment, which differ only in their seed and where they write.
std::string experiment_key(const Json& run) {
  Json parameters = lookup(run, "parameters");
  if (parameters.is_object()) {
    for (const char* key : {"seed", "target_offset_bytes", "mix_target_offset_bytes"}) parameters.erase(key);
  }
  return to_text(Json::array({lookup(run, "benchmark"), lookup(run, "pattern"), parameters}), -1);
}

std::string experiment_name(const Json& run) {
  std::string varies = text_at(run, "varies"), pattern = text_at(run, "pattern");
  if (varies.empty()) return pattern;
  return fmt::format("{} with {} {}", pattern, varies, to_text(lookup(run, "parameters/" + varies)));
}

struct Experiment {
  const Json* run = nullptr;
  Moments costs;
  bool is_repeated = false;

  double spread() const { return is_repeated ? (costs.max - costs.min) / costs.mean : 0; }
};

std::optional<Warning> repetition_warning(const Json& runs, Cost cost) {
  std::map<std::string, Experiment> experiments;
  for (const Json& run : runs) {
    const std::optional<double> own = cost_of(run, cost);
    if (!own) continue;
    Experiment& experiment = experiments[experiment_key(run)];
    experiment.is_repeated |= experiment.run && lookup(run, "repetition") != lookup(*experiment.run, "repetition");
    experiment.run = &run;
    experiment.costs.add(*own);
  }
  Experiment worst;
  std::size_t apart = 0;
  for (const auto& [key, experiment] : experiments) {
    if (experiment.spread() > kLargestSpread) ++apart;
    if (experiment.spread() > worst.spread()) worst = experiment;
  }
  if (apart == 0) return std::nullopt;
  const std::string others =
      apart == 1 ? "" : fmt::format(" In all, {} of {} experiments are over 5%.", apart, experiments.size());
  return Warning{
      "repetitions_differ",
      fmt::format("The repetitions of {} are {} apart in {}, from {} to {}.{} Find the counts and the pause "
                  "that this drive needs with `flipwatt tune`, and put it in a defined state with `flipwatt prepare`.",
                  experiment_name(*worst.run), format_share(worst.spread()),
                  cost == Cost::kEnergy ? "energy per IO" : "mean response time", format_cost(worst.costs.min, cost),
                  format_cost(worst.costs.max, cost), others)};
}

std::string figure_text(const Json& section, const std::string& key, std::string_view unit) {
  const std::optional<double> figure = number_at(section, key);
  return figure ? format_si(*figure, unit) : "-";
}

std::string factor_text(const Json& section, const std::string& key, std::string_view against) {
  const std::optional<double> factor = number_at(section, key);
  return factor ? fmt::format("{:.1f} × {}", *factor, against) : "-";
}

}  // namespace

Warnings repetition_warnings(const Json& runs) {
  Warnings warnings;
  for (const Cost cost : {Cost::kResponseTime, Cost::kEnergy}) {
    if (auto warning = repetition_warning(runs, cost)) warnings.push_back(std::move(*warning));
  }
  return warnings;
}

void add_summary(ResultWriter& result) {
  const StoredResult stored(result.folder());
  const Json& runs = lookup(stored.document(), "runs");
  result.add_analysis_warnings(repetition_warnings(runs));
  if (Json row = characteristics_of(runs); !row.is_null()) result.set_section("characteristics", std::move(row));
  if (Json hints = hints_of(runs); !hints.empty()) result.set_section("hints", std::move(hints));
}

Rows characteristics_table(const Json& document) {
  const Json& row = lookup(document, "characteristics");
  if (!row.is_object()) return {};
  Rows rows{{"Characteristic", "Value", "Time", "Energy"}};
  const std::string io_size = format_size(static_cast<std::uint64_t>(number_at(row, "io_size_bytes").value_or(0)));
  for (const std::string pattern : {"SR", "RR", "SW", "RW"}) {
    const std::string key = lower_case(pattern);
    rows.push_back(
        {pattern, io_size, figure_text(row, key + "_s", "s"), figure_text(row, "energy/" + key + "_j", "J")});
  }
  const auto pause = number_at(row, "rw_pause_s"), locality = number_at(row, "locality_bytes");
  const auto partitions = number_at(row, "partitions");
  rows.push_back({"Pause that hides RW's cost", pause ? format_si(*pause, "s", 2) : "none", pause ? "as SW" : "-",
                  figure_text(row, "energy/rw_pause_j", "J")});
  const auto add_factor = [&](std::string name, std::string value, const std::string& key, std::string_view against) {
    rows.push_back({std::move(name), std::move(value), factor_text(row, key, against),
                    factor_text(row, "energy/" + key, against)});
  };
  add_factor("Locality of RW", locality ? format_size(static_cast<std::uint64_t>(*locality)) : "none",
             "locality_factor", "SW");
  add_factor("Partitions of SW", partitions ? fmt::format("{}", *partitions) : "none", "partitions_factor", "SW");
  add_factor("Reverse writes", "Incr -1", "reverse_factor", "SW");
  add_factor("Writes in place", "Incr 0", "in_place_factor", "SW");
  add_factor("Large increments", "1 to 8 MiB", "large_incr_factor", "RW");
  if (lookup(row, "energy").is_null()) {
    for (auto& cells : rows) cells.pop_back();
  }
  return rows;
}

Rows hints_table(const Json& document) {
  const Json& hints = lookup(document, "hints");
  if (!hints.is_array() || hints.empty()) return {};
  Rows rows{{"Hint", "Holds", "Evidence"}};
  for (const Json& hint : hints) {
    rows.push_back({to_text(lookup(hint, "number")), "", text_at(hint, "hint")});
    for (const std::string cost : {"time", "energy"}) {
      const Json& verdict = lookup(hint, cost);
      if (verdict.is_null()) continue;
      rows.push_back(
          {"  " + cost, lookup(verdict, "holds") == true ? "yes" : "no", "  " + text_at(verdict, "evidence")});
    }
  }
  return rows;
}

}  // namespace flipwatt::station
