#include "station/cli/bench/die_study_text.h"

#include <fmt/core.h>

#include <cmath>

#include "core/json.h"
#include "core/values.h"
#include "station/cli/terminal.h"

namespace flipwatt::cli {
namespace {

using simulator::DieFigures;
using simulator::DieStudy;

/// Appends a closed form, its simulation and their difference to a row.
std::vector<std::string> with_both_figures(std::vector<std::string> row, std::optional<double> formula,
                                           std::optional<double> simulated, std::string_view unit) {
  for (const std::optional<double>& figure : {formula, simulated}) {
    row.push_back(!figure ? "-" : unit.empty() ? fmt::format("{:.3f}", *figure) : format_si(*figure, unit, 4));
  }
  const bool has_both = formula && simulated && *formula > 0;
  const long per_mille = has_both ? std::lround(1000 * (*simulated / *formula - 1)) : 0;
  row.push_back(has_both ? fmt::format("{:+.1f}%", static_cast<double>(per_mille) / 10) : "");
  return row;
}

void print_schemes(const DieStudy& study) {
  const DieStudy::UnderScheme& any = study.schemes.front();
  std::vector<std::vector<std::string>> rows{
      {"Figure", "Scheme", "Closed form", "Simulation", "Difference"},
      with_both_figures({"Utilisation", "any"}, any.closed_form.utilisation, any.simulation.utilisation, ""),
      with_both_figures({"Most throughput", "any"}, any.closed_form.most_throughput, any.simulation.most_throughput,
                        "IO/s")};
  const auto seconds = [](std::optional<Seconds> time) { return time ? std::optional(time->count()) : std::nullopt; };
  for (const auto& [title, time] : {std::pair{"Mean wait", &DieFigures::mean_wait},
                                    {"Longest wait", &DieFigures::longest_wait},
                                    {"Collection lasts", &DieFigures::collection_time},
                                    {"Backlog lasts", &DieFigures::backlog_time}}) {
    for (const DieStudy::UnderScheme& entry : study.schemes) {
      rows.push_back(with_both_figures({&entry == &any ? title : "", std::string(name(entry.scheme))},
                                       seconds(entry.closed_form.*time), seconds(entry.simulation.*time), "s"));
    }
  }
  print_table(rows, "ll");
  fmt::print("cep: collection first; rwp: reads and writes first; forced: rwp until the spare blocks are used up.\n\n");
}

void print_amplification(const DieStudy& study) {
  const auto joules = [](std::optional<Joules> energy) { return energy ? std::optional(energy->value) : std::nullopt; };
  std::vector<std::vector<std::string>> rows{
      {"Write amplification", "Valid pages", "Energy per write", "Simulation", "Difference"}};
  for (const DieStudy::EnergyPerWrite& entry : study.amplification) {
    rows.push_back(
        with_both_figures({fmt::format("{:.2f}", entry.write_amplification), std::to_string(entry.valid_pages)},
                          joules(entry.closed_form), joules(entry.simulation), "J"));
  }
  print_table(rows, "r");
  fmt::print("Energy is the die's own, from assumed power figures.\n");
}

Json die_figures_json(const DieFigures& figures) {
  return {{"utilisation", figures.utilisation},
          {"most_throughput_per_s", figures.most_throughput},
          {"mean_wait_s", figures.mean_wait},
          {"longest_wait_s", figures.longest_wait},
          {"collection_s", figures.collection_time},
          {"backlog_s", figures.backlog_time},
          {"energy_per_write_j", figures.energy_per_write}};
}

Json die_parameters_json(const simulator::DieStudyRequest& request) {
  const simulator::DieSpec& die = request.die;
  Json parameters = {{"reads_per_s", request.load.reads_per_s},
                     {"writes_per_s", request.load.writes_per_s},
                     {"requests", request.requests},
                     {"seed", request.seed},
                     {"pages_per_block", die.pages_per_block},
                     {"valid_pages", die.valid_pages},
                     {"spare_blocks", die.spare_blocks}};
  for (const auto& [word, operation] :
       {std::pair{"read", die.read}, {"write", die.write}, {"copy", die.copy}, {"erase", die.erase}}) {
    parameters[fmt::format("{}_s", word)] = operation.time;
    parameters[fmt::format("{}_w", word)] = operation.power;
  }
  return parameters;
}

}  // namespace

void print_die_study(const DieStudy& study) {
  fmt::print("SIMULATED: one flash die, {:g} reads/s and {:g} writes/s, write amplification {:.2f}, {} requests.\n\n",
             study.request.load.reads_per_s, study.request.load.writes_per_s, study.write_amplification,
             study.request.requests);
  print_schemes(study);
  print_amplification(study);
}

void print_die_study_json(const DieStudy& study) {
  Json json = {{"format_version", 1},
               {"simulated", true},
               {"parameters", die_parameters_json(study.request)},
               {"write_amplification", study.write_amplification}};
  for (const DieStudy::UnderScheme& entry : study.schemes) {
    json["schemes"][std::string(name(entry.scheme))] = {{"closed_form", die_figures_json(entry.closed_form)},
                                                        {"simulation", die_figures_json(entry.simulation)}};
  }
  for (const DieStudy::EnergyPerWrite& entry : study.amplification) {
    json["amplification"].push_back({{"write_amplification", entry.write_amplification},
                                     {"valid_pages", entry.valid_pages},
                                     {"closed_form", {{"energy_per_write_j", entry.closed_form}}},
                                     {"simulation", {{"energy_per_write_j", entry.simulation}}}});
  }
  json["warnings"] = study.warnings;
  print_json(json);
}

}  // namespace flipwatt::cli
