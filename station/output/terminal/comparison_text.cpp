#include "station/output/terminal/comparison_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/strings.h"
#include "core/values.h"
#include "station/output/terminal/text_table.h"

namespace flipwatt::station {
namespace {

using ShownRows = std::vector<const ComparisonRow*>;

constexpr std::size_t kMostComparedRows = 30, kMostDoubtfulTests = 10;

std::string change_text(const Change& change, std::string_view unit) {
  const std::string sign = change.difference.value > 0 ? "+" : "";
  if (!change.ratio) return sign + format_estimate(change.difference, unit);
  const double ratio = *change.ratio, u95 = change.ratio_u95.value_or(0);
  if (ratio >= 2 || ratio <= 0.5) {
    return fmt::format("×{:.{}f}", ratio, std::max(0, 1 - static_cast<int>(std::floor(std::log10(ratio)))));
  }
  const int decimals = u95 >= 0.1 ? 0 : u95 >= 0.01 || u95 == 0 ? 1 : 2;
  const bool rounds_to_zero = std::abs(100 * (ratio - 1)) < 0.5 * std::pow(10, -decimals);
  return fmt::format("{}{:.{}f}{}%", rounds_to_zero ? "" : sign, rounds_to_zero ? 0 : 100 * (ratio - 1), decimals,
                     u95 > 0 ? fmt::format(" ± {:.{}f}", std::max(100 * u95, 0.01), decimals) : "");
}

TextRow comparison_cells(const ComparisonRow& row, bool repeats_name) {
  TextRow cells{repeats_name ? "" : row.name, row.figure.title};
  for (const std::optional<ComparedValue>& value : row.values) {
    cells.push_back(value ? format_estimate(value->measured.estimate(), row.figure.unit) : "-");
    if (cells.size() == 3) continue;
    cells.emplace_back();
    if (!value || !value->change) continue;
    const std::optional<bool> exceeds = value->change->exceeds_uncertainty;
    cells.back() = change_text(*value->change, row.figure.unit) + (!exceeds ? " ?" : *exceeds ? " *" : "  ");
  }
  return cells;
}

std::string flag_of(const std::string& key) {
  const std::string_view flag = find_parameter({}, key).flag;
  return flag.empty() ? key : std::string(flag);
}

/// Such as the tail of reads, which no result can tell from zero.
bool is_only_noise(const ComparisonRow& row) {
  return !row.figure.is_main && std::ranges::all_of(row.values, [](const std::optional<ComparedValue>& value) {
    return !value || std::abs(value->measured.value) <= value->measured.estimate().u95;
  });
}

ShownRows rows_to_show(const Comparison& comparison, bool every_row) {
  ShownRows rows;
  for (const ComparisonRow& row : comparison.rows) rows.push_back(&row);
  if (every_row) return rows;
  std::erase_if(rows, [](const ComparisonRow* row) { return is_only_noise(*row); });
  if (std::ranges::any_of(rows, [](const ComparisonRow* row) { return !row->pattern.empty() && !row->swept; })) {
    std::erase_if(rows, [](const ComparisonRow* row) { return row->swept; });
  }
  if (rows.size() > kMostComparedRows)
    std::erase_if(rows, [](const ComparisonRow* row) { return !row->figure.is_main; });
  return rows;
}

std::string comparison_notes(const Comparison& comparison, const ShownRows& rows) {
  std::set<std::string> unlike;
  bool has_later_reference = false, has_unknown = false;
  for (const ComparisonRow* row : rows) {
    for (const std::string& key : row->unlike) unlike.insert(flag_of(key));
    for (const std::optional<ComparedValue>& value : row->values) {
      has_later_reference |= value && value->change && row->against > 0;
      has_unknown |= value && value->change && !value->change->exceeds_uncertainty;
    }
  }
  std::string text =
      fmt::format("\nChanges are against the first result{}. * marks one that exceeds its 95% interval{}.\n",
                  has_later_reference ? " that has the figure" : "", has_unknown ? "; ? has no interval" : "");
  if (comparison.same_bench)
    text += "The errors of the bench are in each figure's interval, and cancel in the changes.\n";
  if (comparison.may_be_same_bench && !comparison.same_bench) {
    text += "The set-ups match. If the parts were the very same, --same-bench resolves smaller changes.\n";
  }
  if (!unlike.empty())
    text += fmt::format("The runs also differ in: {}.\n", join(TextRow(unlike.begin(), unlike.end())));
  for (const std::string& note : comparison.notes) text += printable(note) + '\n';
  for (const ComparedResult& result : comparison.results) {
    if (result.unmatched == 0) continue;
    text += fmt::format("{} has {} experiment{} without a counterpart.\n", printable(result.name), result.unmatched,
                        result.unmatched == 1 ? "" : "s");
  }
  if (const std::size_t hidden = comparison.rows.size() - rows.size(); hidden > 0) {
    text += fmt::format("--all adds {} row{}.\n", hidden, hidden == 1 ? "" : "s");
  }
  return text;
}

/// The tests with this verdict under their heading. Nothing if there are none.
std::string tests_text(const Comparison& comparison, GateVerdict verdict, const std::string& heading,
                       std::size_t most) {
  std::string lines;
  std::size_t count = 0;
  for (const GateTest& test : comparison.gate->tests) {
    if (test.verdict != verdict || ++count > most) continue;
    TextRow facts;
    if (test.change) facts.push_back(change_text(*test.change, test.unit));
    if (!test.reason.empty()) facts.push_back(test.reason);
    lines += printable(fmt::format("  {}, {} {}: {}", comparison.results[test.result].name, test.name, test.title,
                                   join(facts, "; "))) +
             '\n';
  }
  if (count > most) lines += fmt::format("  and {} more, which --all lists\n", count - most);
  return count == 0 ? "" : heading + ":\n" + lines;
}

std::string gate_text(const Comparison& comparison, bool every_row) {
  const Gate& gate = *comparison.gate;
  const std::string threshold = fmt::format("{:.4g}%", 100 * gate.threshold);
  const std::size_t most = every_row ? gate.tests.size() : kMostDoubtfulTests;
  const auto count_of = [&](GateVerdict verdict) {
    return std::ranges::count(gate.tests, verdict, &GateTest::verdict);
  };
  const auto tested = std::ssize(gate.tests) - count_of(GateVerdict::kNotTested);
  const std::string of_all = fmt::format("{} figure{} tested", tested, tested == 1 ? "" : "s");
  std::string text = "\n" + tests_text(comparison, GateVerdict::kNotTested, "Not tested", most);
  text += tests_text(comparison, GateVerdict::kCannotTell, "Too uncertain to detect a change of " + threshold, most);
  switch (gate.verdict) {
    case GateVerdict::kFail:
      return text +
             tests_text(comparison, GateVerdict::kFail,
                        fmt::format("FAILED. Of {}, worse by more than {} with 95% confidence", of_all, threshold),
                        gate.tests.size());
    case GateVerdict::kCannotTell:
      return text + fmt::format("INCONCLUSIVE. Of {}, {} surely within {}, and none is surely beyond it.\n", of_all,
                                fmt::format("{} {}", count_of(GateVerdict::kPass),
                                            count_of(GateVerdict::kPass) == 1 ? "is" : "are"),
                                threshold);
    case GateVerdict::kPass:
      return text + fmt::format("PASSED. Of {}, none is worse by more than {}.\n", of_all, threshold);
    case GateVerdict::kNotTested:
      break;
  }
  return text;
}

}  // namespace

std::string comparison_text(const Comparison& comparison, bool every_row) {
  TextRow heading{"Run", "Figure"};
  for (const ComparedResult& result : comparison.results) {
    heading.push_back(result.name + (result.simulated ? " (simulated)" : "") +
                      (result.complete ? "" : " (incomplete)"));
    if (heading.size() > 3) heading.emplace_back("Change  ");
  }
  const ShownRows rows = rows_to_show(comparison, every_row);
  TextTable table{heading};
  for (std::size_t index = 0; index < rows.size(); ++index) {
    table.push_back(comparison_cells(*rows[index], index > 0 && rows[index]->name == rows[index - 1]->name));
  }
  return format_table(table, "ll") + comparison_notes(comparison, rows) +
         (comparison.gate ? gate_text(comparison, every_row) : "");
}

}  // namespace flipwatt::station
