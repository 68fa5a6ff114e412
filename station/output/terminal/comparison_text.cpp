#include "station/output/terminal/comparison_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/strings.h"
#include "core/values.h"
#include "station/output/terminal/text_table.h"

namespace flipwatt::station {
namespace {

std::string change_text(const Change& change, std::string_view unit) {
  const std::string mark = !change.exceeds_uncertainty ? " ?" : *change.exceeds_uncertainty ? " *" : "  ";
  const std::optional<double> ratio = change.ratio;
  if (ratio && (*ratio >= 2 || *ratio <= 0.5))
    return fmt::format("×{:.{}f}{}", *ratio, std::max(0, 1 - static_cast<int>(std::floor(std::log10(*ratio)))), mark);
  const double difference = change.difference.value;
  return (difference > 0 ? "+" : "") + (ratio ? format_share(*ratio - 1) : format_si(difference, unit)) + mark;
}

TextRow comparison_cells(const ComparisonRow& row, bool repeats_name) {
  TextRow cells{repeats_name ? "" : row.name, row.title};
  for (const std::optional<ComparedValue>& value : row.values) {
    cells.push_back(value ? format_estimate(value->value, row.unit) : "-");
    if (cells.size() > 3) cells.push_back(value && value->change ? change_text(*value->change, row.unit) : "");
  }
  return cells;
}

std::string flag_of(const std::string& key) {
  const std::string_view flag = find_parameter({}, key).flag;
  return flag.empty() ? key : std::string(flag);
}

}  // namespace

std::string comparison_text(const Comparison& comparison, bool with_sweeps) {
  TextRow heading{"Run", "Figure"};
  for (const ComparedResult& result : comparison.results) {
    heading.push_back(result.name + (result.simulated ? " (simulated)" : "") +
                      (result.complete ? "" : " (incomplete)"));
    if (heading.size() > 3) heading.emplace_back("Change  ");
  }
  const std::vector<ComparisonRow>& rows = comparison.rows;
  with_sweeps |=
      std::ranges::none_of(rows, [](const ComparisonRow& row) { return !row.pattern.empty() && !row.swept; });
  TextTable table{heading};
  std::set<std::string> unlike;
  std::string last_name;
  for (const ComparisonRow& row : rows) {
    if (!with_sweeps && row.swept) continue;
    table.push_back(comparison_cells(row, row.name == last_name));
    last_name = row.name;
    for (const std::string& key : row.unlike) unlike.insert(flag_of(key));
  }
  std::string text = format_table(table, "ll");
  text +=
      "\nChanges are against the first result. * exceeds the 95% uncertainty of the difference; ? has none known.\n";
  if (!unlike.empty())
    text += fmt::format("The runs also differ in: {}.\n", join(TextRow(unlike.begin(), unlike.end())));
  if (table.size() <= rows.size())
    text += fmt::format("--all adds {} rows of the micro-benchmarks.\n", rows.size() + 1 - table.size());
  for (const ComparedResult& result : comparison.results) {
    if (result.unmatched == 0) continue;
    text += fmt::format("{} has {} experiment{} without a counterpart.\n", printable(result.name), result.unmatched,
                        result.unmatched == 1 ? "" : "s");
  }
  return text;
}

}  // namespace flipwatt::station
