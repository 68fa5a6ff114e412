#include <set>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/cli/command.h"
#include "station/cli/terminal.h"
#include "station/findings/comparison.h"
#include "station/store/stored_result.h"

namespace flipwatt::cli {
namespace {

using Row = std::vector<std::string>;

std::string change_text(const Json& value, std::string_view unit) {
  if (value.is_null()) return "";
  const Json& exceeds = value.at("exceeds_uncertainty");
  const std::string mark = exceeds.is_null() ? " ?" : exceeds == true ? " *" : "  ";
  const auto ratio = number_at(value, "ratio");
  if (ratio && (*ratio >= 2 || *ratio <= 0.5))
    return fmt::format("×{:.{}f}{}", *ratio, std::max(0, 1 - static_cast<int>(std::floor(std::log10(*ratio)))), mark);
  const double difference = number_at(value, "difference/value").value_or(0);
  return (difference > 0 ? "+" : "") + (ratio ? format_share(*ratio - 1) : format_si(difference, unit)) + mark;
}

Row table_row(const Json& row, bool repeats_name) {
  Row cells{repeats_name ? "" : text_at(row, "name"), text_at(row, "title")};
  const std::string unit = text_at(row, "unit");
  for (const Json& value : row.at("values")) {
    cells.push_back(
        value.is_null() ? "-" : format_estimate({value.at("value"), number_at(value, "u95").value_or(NAN)}, unit));
    if (cells.size() > 3) cells.push_back(change_text(value, unit));
  }
  return cells;
}

void print_comparison(const Json& comparison, bool with_sweeps) {
  Row heading{"Run", "Figure"};
  for (const Json& result : comparison.at("results")) {
    heading.push_back(text_at(result, "name") + (result.at("simulated") == true ? " (simulated)" : "") +
                      (result.at("complete") == true ? "" : " (incomplete)"));
    if (heading.size() > 3) heading.emplace_back("Change  ");
  }
  const Json& rows = comparison.at("rows");
  with_sweeps |= std::none_of(rows.begin(), rows.end(), [](const Json& row) {
    return row.at("pattern").is_string() && row.at("swept") == false;
  });
  std::vector<Row> table{heading};
  std::set<std::string> unlike;
  std::string last_name;
  for (const Json& row : rows) {
    if (!with_sweeps && row.at("swept") == true) continue;
    table.push_back(table_row(row, text_at(row, "name") == last_name));
    last_name = text_at(row, "name");
    for (const Json& key : row.at("unlike")) unlike.insert(key.get<std::string>());
  }
  print_table(table, "ll");
  fmt::print(
      "\nChanges are against the first result. * exceeds the 95% uncertainty of the difference; ? has none known.\n");
  if (!unlike.empty()) fmt::print("The runs also differ in: {}.\n", printable(join(Row(unlike.begin(), unlike.end()))));
  if (table.size() <= rows.size())
    fmt::print("--all adds {} rows of the micro-benchmarks.\n", rows.size() + 1 - table.size());
  for (const Json& result : comparison.at("results")) {
    if (result.at("unmatched") == 0) continue;
    fmt::print("{} has {} without a counterpart.\n", printable(text_at(result, "name")),
               result.at("unmatched") == 1 ? "1 experiment"
                                           : fmt::format("{} experiments", result.at("unmatched").get<int>()));
  }
}

class Compare : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Sets runs of the same pattern and parameters beside those of the first result, and marks the differences "
        "that exceed the uncertainty. 'flipwatt report' with the same folders draws them.";
    options
        .add("DIR", "DIR", "Two or more result folders",
             [this](const std::string& folder) { folders_.push_back(folder); })
        .required()
        .repeatable();
    options.flag("--all", "Also print each point of the micro-benchmarks, as --json always does", all_);
    options.example("Compare two states of a drive", "flipwatt compare fresh aged");
  }

  int run(const Context& context) override {
    if (folders_.size() < 2) throw InputError("compare needs two or more result folders; 'flipwatt show' prints one");
    const std::vector<station::StoredResult> results(folders_.begin(), folders_.end());
    std::vector<station::NamedResult> named;
    for (const station::StoredResult& result : results) named.push_back({result.folder().string(), result.document()});
    const Json comparison = station::compare_results(named);
    if (comparison.at("rows").empty()) {
      throw InputError("{} shares no figure with the other results; measure the same pattern and parameters in each",
                       folders_.front());
    }
    if (context.json) {
      print_json(comparison);
    } else {
      print_comparison(comparison, all_);
    }
    for (const station::NamedResult& result : named) {
      std::set<std::string> codes;
      for (const Json& warning : result.document.at("warnings")) codes.insert(text_at(warning, "code"));
      for (const Json& run : result.document.at("runs")) {
        for (const Json& warning : lookup(run, "warnings")) codes.insert(text_at(warning, "code"));
      }
      if (codes.empty()) continue;
      print_note(fmt::format("{} has warnings ({}); 'flipwatt show' explains them.", result.folder,
                             join(Row(codes.begin(), codes.end()))));
    }
    return kDone;
  }

 private:
  std::vector<std::string> folders_;
  bool all_ = false;
};

}  // namespace

std::unique_ptr<Command> make_compare() { return std::make_unique<Compare>(); }

}  // namespace flipwatt::cli
