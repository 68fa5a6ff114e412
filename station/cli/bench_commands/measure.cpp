#include "station/cli/bench/bench_flags.h"
#include "station/cli/bench/drive_flags.h"
#include "station/cli/bench/measurement.h"
#include "station/cli/bench/timing_flags.h"
#include "station/session/user_command.h"

namespace flipwatt::cli {
namespace {

class Measure : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Samples power while the command runs and until what it left in the page cache is written, and counts the "
        "drive's IOs from the kernel's statistics. The command keeps its input and output (with --json its stdout "
        "goes to stderr), and its exit status wins unless it is 0. flipwatt itself only reads the drive.";
    options.group("Target");
    options.text("--target", "PATH", "The drive: a block device, or a file or folder on it", target_).required();
    options.add("COMMAND", "COMMAND", "The program and its arguments", [this](auto& word) { words_.push_back(word); })
        .required()
        .repeatable();
    drive_.describe(options);
    power_.describe(options);
    describe_timing_flags(options, timing_);
    result_.describe(options);
    options.example("The energy of a copy",
                    "flipwatt measure --target /mnt/ssd --station station.json --out copy -- cp -r photos /mnt/ssd");
    options.example("Of a fio job",
                    "flipwatt measure --target /dev/sdX --station station.json --out fio -- fio job.fio");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    station::ResultWriter::check_free(result_.out);
    station::UserCommand command(words_, target_, context.json);
    station::Bench bench = station::open_bench(command.bench_settings(power_.settings(), drive_.request()));
    station::ResultWriter result =
        create_result(result_, bench, context, [&](station::ResultSetup& setup) { command.name_target(setup); });
    const int measured =
        run_session(bench, result, context, [&](station::Session& session) { command.measure(session, timing_); });
    const int presented = present_result(result_.out, context);
    return command.exit_status() != 0 ? command.exit_status() : std::max(measured, presented);
  }

 private:
  Path target_;
  std::vector<std::string> words_;
  DriveFlags drive_;
  PowerFlags power_;
  station::Timing timing_;
  ResultFlags result_;
};

}  // namespace

std::unique_ptr<Command> make_measure() { return std::make_unique<Measure>(); }

}  // namespace flipwatt::cli
