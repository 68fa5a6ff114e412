#include "station/cli/presentation.h"
#include "station/cli/stored_results.h"

namespace flipwatt::cli {
namespace {

class Show : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "An interrupted result opens too: it has what was measured until then, and says so. So does a damaged one.";
    options.text("DIR", "DIR", "A result folder", folder_).required();
    options.flag("--all", "Every row, also of a long result on a terminal", every_row_);
    options.example("The table", "flipwatt show results/ssd");
    options.example("Every figure, for a script", "flipwatt show results/ssd --json");
  }

  int run(const Context& context) override {
    print_result(read_result(folder_).result(), context, every_row_);
    return kDone;
  }

 private:
  Path folder_;
  bool every_row_ = false;
};

}  // namespace

std::unique_ptr<Command> make_show() { return std::make_unique<Show>(); }

}  // namespace flipwatt::cli
