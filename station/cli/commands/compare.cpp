#include <set>

#include "core/error.h"
#include "core/strings.h"
#include "station/cli/command.h"
#include "station/cli/stored_results.h"
#include "station/cli/terminal.h"
#include "station/findings/comparison.h"
#include "station/output/terminal/comparison_text.h"
#include "station/result/json.h"

namespace flipwatt::cli {
namespace {

class Compare : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Sets runs of the same pattern and parameters beside those of the first result, and marks the differences "
        "that exceed the uncertainty. 'flipwatt report' with the same folders draws them.";
    options
        .add("DIR", "DIR", "Two or more result folders",
             [this](const std::string& folder) { folders_.emplace_back(folder); })
        .required()
        .repeatable();
    options.flag("--all", "Also print each point of the micro-benchmarks, as --json always does", all_);
    options.example("Compare two states of a drive", "flipwatt compare fresh aged");
  }

  int run(const Context& context) override {
    if (folders_.size() < 2) throw InputError("compare needs two or more result folders; 'flipwatt show' prints one");
    const std::vector<station::StoredResult> results = read_results(folders_);
    std::vector<station::NamedResult> named;
    for (const station::StoredResult& result : results) named.push_back({result.folder().string(), result.result()});
    const station::Comparison comparison = station::compare_results(named);
    if (comparison.rows.empty()) {
      throw InputError("{} shares no figure with the other results; measure the same pattern and parameters in each",
                       folders_.front().string());
    }
    if (context.json) {
      print_json(json_of(comparison));
    } else {
      fmt::print("{}", comparison_text(comparison, all_));
    }
    for (const station::NamedResult& result : named) {
      std::set<std::string> codes;
      for (const Warning& warning : result.result.warnings) codes.insert(warning.code);
      for (const station::RunResult& run : result.result.runs) {
        for (const Warning& warning : run.warnings) codes.insert(warning.code);
      }
      if (codes.empty()) continue;
      print_note(fmt::format("{} has warnings ({}); 'flipwatt show' explains them.", result.folder,
                             join(std::vector(codes.begin(), codes.end()))));
    }
    return kDone;
  }

 private:
  std::vector<Path> folders_;
  bool all_ = false;
};

}  // namespace

std::unique_ptr<Command> make_compare() { return std::make_unique<Compare>(); }

}  // namespace flipwatt::cli
