#include <set>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/cli/command.h"
#include "station/cli/stored_results.h"
#include "station/cli/terminal.h"
#include "station/findings/comparison.h"
#include "station/output/terminal/comparison_text.h"
#include "station/result/json.h"

namespace flipwatt::cli {
namespace {

constexpr int kGateFailed = 3;

void note_warnings(std::span<const station::NamedResult> named) {
  for (const station::NamedResult& result : named) {
    std::set<std::string> codes;
    for (const Warning& warning : result.result.warnings) codes.insert(warning.code);
    for (const station::RunResult& run : result.result.runs) {
      for (const Warning& warning : run.warnings) codes.insert(warning.code);
    }
    std::erase_if(codes, [](const std::string& code) {
      const WarningKind* const kind = find_warning_kind(code);
      return kind != nullptr && kind->severity == Severity::kMinor;
    });
    if (codes.empty()) continue;
    print_note(fmt::format("{} has warnings ({}); 'flipwatt show' explains them.", result.folder,
                           join(std::vector(codes.begin(), codes.end()))));
  }
}

class Compare : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Sets runs of the same pattern and parameters, sleep levels and the cells of data sheets beside those of the "
        "first result, and marks the differences that exceed the uncertainty. 'flipwatt report' with the same folders "
        "draws them.";
    options
        .add("DIR", "DIR", "Two or more result folders",
             [this](const std::string& folder) { folders_.emplace_back(folder); })
        .required()
        .repeatable();
    options.flag("--same-bench", "The very same shunt, amplifier and instrument measured all, so their errors cancel",
                 options_.same_bench);
    options.value(
        "--fail-above", "SHARE",
        "Exit with status 3 if a figure is worse than in the first result by more than this, with 95% confidence",
        options_.fail_above, parse_share);
    options
        .add("--gate-on", "KEYS",
             "The figures that --fail-above tests, by their keys, with commas (default: full energy, and idle and "
             "sleep power)",
             [this](const std::string& keys) {
               for (const std::string_view key : split(keys, ',')) options_.gate_keys.emplace_back(trim(key));
             })
        .repeatable();
    options.flag("--all", "Print every figure and each point of the micro-benchmarks, as --json always does", all_);
    options.example("Compare two states of a drive", "flipwatt compare fresh aged");
    options.example("Fail a nightly job if energy rose by over 2%",
                    "flipwatt compare --same-bench --fail-above 2% baseline tonight");
  }

  int run(const Context& context) override {
    if (folders_.size() < 2) throw InputError("compare needs two or more result folders; 'flipwatt show' prints one");
    if (!options_.gate_keys.empty() && !options_.fail_above) {
      throw InputError("--gate-on chooses what --fail-above tests; add a threshold, such as --fail-above 2%");
    }
    const std::vector<station::StoredResult> results = read_results(folders_);
    std::vector<station::NamedResult> named;
    for (const station::StoredResult& result : results) named.push_back({result.folder().string(), result.result()});
    const station::Comparison comparison = station::compare_results(named, options_);
    if (comparison.rows.empty()) {
      throw InputError("{} shares no figure with the other results; measure the same pattern and parameters in each",
                       folders_.front().string());
    }
    if (context.json) {
      print_json(json_of(comparison));
    } else {
      fmt::print("{}", comparison_text(comparison, all_));
    }
    note_warnings(named);
    if (!comparison.gate) return kDone;
    if (comparison.gate->verdict == station::GateVerdict::kNotTested) {
      throw InputError(
          "the gate has no figure to test; measure the same work with power in each result, or name figures, as in "
          "--gate-on iops");
    }
    return comparison.gate->verdict == station::GateVerdict::kFail ? kGateFailed : kDone;
  }

 private:
  std::vector<Path> folders_;
  station::ComparisonOptions options_;
  bool all_ = false;
};

}  // namespace

std::unique_ptr<Command> make_compare() { return std::make_unique<Compare>(); }

}  // namespace flipwatt::cli
