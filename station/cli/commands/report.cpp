#include "station/output/report/report.h"

#include <fmt/core.h>

#include "core/json.h"
#include "core/strings.h"
#include "station/cli/command.h"
#include "station/cli/stored_results.h"
#include "station/cli/terminal.h"

namespace flipwatt::cli {
namespace {

class Report : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "The page opens in any browser without a network, and prints. Several folders are set side by side against "
        "the first. An earlier report is replaced; any other file is left alone.";
    options.add("DIR", "DIR", "Result folders", [this](const std::string& folder) { folders_.emplace_back(folder); })
        .required()
        .repeatable();
    options.text("--out", "FILE", "The page (default: DIR/report.html, or comparison.html for several folders)", page_);
    options.example("Write a result's report again", "flipwatt report flipwatt-demo");
    options.example("Compare two states of a drive", "flipwatt report fresh aged --out states.html");
  }

  int run(const Context& context) override {
    const std::vector<station::StoredResult> results = read_results(folders_);
    if (page_.empty()) page_ = folders_.size() == 1 ? folders_.front() / "report.html" : "comparison.html";
    station::write_report(results, page_);
    if (context.json) {
      print_json({{"report", page_.string()}, {"size_bytes", std::filesystem::file_size(page_)}});
    } else {
      fmt::print("Report: {}\n", printable(page_.string()));
    }
    return kDone;
  }

 private:
  std::vector<Path> folders_;
  Path page_;
};

}  // namespace

std::unique_ptr<Command> make_report() { return std::make_unique<Report>(); }

}  // namespace flipwatt::cli
