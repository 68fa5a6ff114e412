#include "station/findings/comparison.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/error.h"
#include "core/file.h"
#include "core/json.h"
#include "core/strings.h"
#include "station/findings/gate.h"
#include "station/result/experiments.h"

namespace flipwatt::station {
namespace {

/// A subject in each result, or null.
using Alike = std::vector<const Subject*>;

/// In the order in which the results have them. A plan may hold the same work twice; those are matched in turn.
std::vector<Alike> match_subjects(std::span<const std::vector<Subject>> results) {
  // Results of one experiment each were named to be compared, whatever they ran.
  const bool are_single = std::ranges::all_of(
      results, [](const auto& list) { return std::ranges::count(list, true, &Subject::is_work) == 1; });
  std::vector<Alike> matches;
  std::map<std::pair<std::string, int>, std::size_t> places;
  for (std::size_t index = 0; index < results.size(); ++index) {
    std::map<std::string, int> seen;
    for (const Subject& subject : results[index]) {
      const std::string key = are_single && subject.is_work ? "" : subject.key;
      const std::size_t place = places.try_emplace({key, seen[key]++}, matches.size()).first->second;
      if (place == matches.size()) matches.emplace_back(results.size());
      matches[place][index] = &subject;
    }
  }
  std::ranges::stable_partition(matches, [](const Alike& alike) {
    return std::ranges::none_of(alike, [](const Subject* subject) { return subject != nullptr && subject->is_work; });
  });
  return matches;
}

Change change_from(const Measured& first, const Measured& later, bool same_bench) {
  const Difference difference = difference_of(later, first, 1, same_bench);
  Change change{.difference = {difference.value, difference.u95()}};
  if (std::isfinite(change.difference.u95)) {
    change.exceeds_uncertainty = std::abs(difference.value) > change.difference.u95;
  }
  if (first.value > 0 && later.value > 0 && !(first.estimate().u95 >= first.value)) {
    change.ratio = later.value / first.value;
    const double u95 = difference_of(later, first, *change.ratio, same_bench).u95() / first.value;
    if (std::isfinite(u95)) change.ratio_u95 = u95;
  }
  return change;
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

/// A row for each figure that any of them has. `has_like_power` says whose power can be set beside the others'.
std::vector<ComparisonRow> rows_of(const Alike& alike, const std::vector<bool>& has_like_power, bool same_bench) {
  const Subject& first = **std::ranges::find_if(alike, [](const Subject* subject) { return subject != nullptr; });
  ComparisonRow blank{.name = first.name, .pattern = first.pattern, .benchmark = first.benchmark};
  blank.swept = first.run != nullptr && number_of(varied_parameter(*first.run).value).has_value();
  blank.values.resize(alike.size());
  for (const Subject* other : alike) {
    if (other != nullptr && other->run != nullptr) add_unlike(blank.unlike, *first.run, *other->run);
  }
  std::vector<ComparisonRow> rows;
  for (std::size_t index = 0; index < alike.size(); ++index) {
    if (alike[index] == nullptr) continue;
    for (const auto& [kind, figure] : alike[index]->figures) {
      if (kind.needs_power && !has_like_power[index]) continue;
      auto row = std::ranges::find(rows, kind.key, [](const ComparisonRow& each) { return each.figure.key; });
      if (row == rows.end()) {
        row = rows.insert(row, blank);
        row->figure = kind;
        row->against = index;
        row->values[index] = ComparedValue{figure};
      } else {
        row->figure.is_main |= kind.is_main;
        row->figure.is_gated |= kind.is_gated;
        row->values[index] =
            ComparedValue{figure, change_from(row->values[row->against]->measured, figure, same_bench)};
      }
    }
  }
  return rows;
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

/// What the errors of a bench belong to. Tolerances and the rate are left out: they change no part.
std::vector<std::pair<std::string_view, Json>> bench_of(const ResultSetup& setup) {
  Json ranges = Json::array(), rails = Json::array(), calibration;
  for (const Channel& channel : setup.instrument->channels) {
    if (channel.range) ranges.push_back({channel.range->low, channel.range->high});
  }
  if (setup.circuit) {
    for (const calibration::Rail& rail : setup.circuit->rails) {
      rails.push_back({rail.channel, rail.minus_channel, rail.voltage_channel, rail.shunt.value_or(Ohms{}).value,
                       rail.gain, rail.supply.value_or(Volts{}).value});
    }
    if (setup.circuit->calibration) calibration = *setup.circuit->calibration;
  }
  return {{"instruments", Json::array({setup.instrument->instrument, setup.instrument->serial})},
          {"channels, shunts, gains or supplies", rails},
          {"instrument ranges", ranges},
          {"calibrations", calibration}};
}

/// Such as "old and new have different instruments". Empty where the set-ups match.
std::string difference_of_benches(std::span<const NamedResult> results, std::span<const std::string> names) {
  std::optional<std::size_t> first;
  for (std::size_t index = 0; index < results.size(); ++index) {
    if (!results[index].result.setup.instrument) continue;
    if (!first) first = index;
    const auto one = bench_of(results[*first].result.setup), other = bench_of(results[index].result.setup);
    if (const auto part = std::ranges::mismatch(one, other).in1; part != one.end()) {
      return fmt::format("{} and {} have different {}", printable(names[*first]), printable(names[index]), part->first);
    }
  }
  return {};
}

/// Whether each result's instrument covers what the first instrument does, such as the drive or the whole machine.
std::vector<bool> find_like_power(std::span<const NamedResult> results, Comparison& comparison) {
  const auto basis_of = [](const StreamInfo& info) { return power_mark(info).empty() ? "drive" : power_mark(info); };
  const auto has_instrument = [](const NamedResult& named) { return named.result.setup.instrument.has_value(); };
  const auto first = std::ranges::find_if(results, has_instrument);
  std::vector<bool> is_like(results.size(), true);
  if (first == results.end()) return is_like;
  const std::string basis = basis_of(*first->result.setup.instrument);
  if (basis != "drive") comparison.notes.push_back(fmt::format("What the power covers: {}.", basis));
  for (std::size_t index = 0; index < results.size(); ++index) {
    const auto& instrument = results[index].result.setup.instrument;
    const std::string& name = comparison.results[index].name;
    if (!instrument) {
      comparison.notes.push_back(fmt::format("{} was measured without power.", name));
    } else if (basis_of(*instrument) != basis) {
      is_like[index] = false;
      comparison.notes.push_back(fmt::format("The power of {} covers something else ({}, not {}), so it is left out.",
                                             name, basis_of(*instrument), basis));
    }
  }
  return is_like;
}

void note_unlike_sheets(std::span<const NamedResult> results, Comparison& comparison) {
  std::set<std::string> procedures;
  for (const NamedResult& named : results) {
    if (!named.result.sections.datasheet) continue;
    const SheetProcedure& procedure = named.result.sections.datasheet->procedure;
    procedures.insert(
        fmt::format("{} {}{}", procedure.name, procedure.version,
                    procedure.shortened ? " with cells of " + format_figure(procedure.cell_time, "s") : ""));
  }
  if (procedures.size() < 2) return;
  comparison.notes.push_back(
      fmt::format("The data sheets followed different procedures, which alone can change their figures: {}.",
                  join(std::vector(procedures.begin(), procedures.end()), "; ")));
}

/// Only for plain patterns: `idle` and a data sheet have no --repeat to advise.
bool lacks_repetitions(std::span<const NamedResult> results) {
  return std::ranges::any_of(results, [](const NamedResult& named) {
    const std::vector<RunResult>& runs = named.result.runs;
    return !named.result.sections.datasheet &&
           std::ranges::any_of(runs, [](const RunResult& run) { return run.parameters.partitions.has_value(); }) &&
           group_by_experiment(runs).size() == runs.size();
  });
}

bool has_error_of_bench(const ComparisonRow& row) {
  return std::ranges::any_of(row.values[row.against]->measured.budget, calibration::is_error_of_bench,
                             &calibration::BudgetLine::source);
}

}  // namespace

Comparison compare_results(std::span<const NamedResult> results, const ComparisonOptions& options) {
  const std::vector<std::string> names = distinct_names(results);
  const std::string unlike_benches = difference_of_benches(results, names);
  if (options.same_bench && !unlike_benches.empty()) {
    throw InputError("{}, so their errors do not cancel; leave out --same-bench", unlike_benches);
  }
  Comparison comparison{.same_bench = options.same_bench};
  std::vector<const Result*> all;
  for (const NamedResult& named : results) all.push_back(&named.result);
  std::vector<std::vector<Subject>> subjects;
  for (const auto& [folder, result] : results) {
    comparison.results.push_back({names[subjects.size()], folder, result.label, result.simulated, result.complete});
    subjects.push_back(subjects_of(result, all));
  }
  const std::vector<bool> has_like_power = find_like_power(results, comparison);
  note_unlike_sheets(results, comparison);

  std::vector<ComparisonRow>& rows = comparison.rows;
  for (const Alike& alike : match_subjects(subjects)) {
    std::ranges::move(rows_of(alike, has_like_power, options.same_bench), std::back_inserter(rows));
    if (std::ranges::count(alike, nullptr) + 1 < std::ssize(alike)) continue;
    for (std::size_t index = 0; index < alike.size(); ++index) {
      comparison.results[index].unmatched += alike[index] != nullptr && alike[index]->is_work ? 1 : 0;
    }
  }
  if (options.fail_above) comparison.gate = gate_of(rows, results.size(), options);

  if (comparison.gate && lacks_repetitions(results)) {
    comparison.notes.emplace_back(
        "Without repetitions, the gate cannot know how far a drive varies from run to run; measure with --repeat 3.");
  }

  const auto is_shared = [](const ComparisonRow& row) {
    return std::ranges::count_if(row.values, [](const auto& value) { return value.has_value(); }) > 1;
  };
  const bool shares_any = std::ranges::any_of(rows, is_shared);
  std::erase_if(rows,
                [&](const ComparisonRow& row) { return !is_shared(row) && !(shares_any && row.figure.stands_alone); });
  comparison.may_be_same_bench = unlike_benches.empty() && std::ranges::any_of(rows, has_error_of_bench);
  return comparison;
}

}  // namespace flipwatt::station
