#include <cmath>

#include "station/cli/bench/drive_flags.h"
#include "station/cli/bench/plan_action.h"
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
    options.add("--repeat", "N", "Run the command this often, unless it fails (default: 1)",
                [this](const std::string& text) { counts_.set("repeat", text); });
    options.flag("--capture", "Keep each request that the drive gets, to export or replay; needs root and tracefs",
                 records_.captures);
    options
        .add("--io", "FILE",
             "A log of IOs that the command writes, such as fio's, for a run for each job; may hold * or ?",
             [this](const std::string& path) { records_.logs.emplace_back(path); })
        .repeatable();
    options.add("--io-size", "SIZE", "For a log that has only bytes or only counts", [this](const std::string& text) {
      counts_.set("io_size", text);
      records_.io_size = std::llround(counts_.base.mean_io_size());
    });
    drive_.describe(options);
    action_.describe(options);
    options.example("The energy of a copy",
                    "flipwatt measure --target /mnt/ssd --station station.json --out copy -- cp -r photos /mnt/ssd");
    options.example("Of a fio job",
                    "flipwatt measure --target /dev/sdX --station station.json --out fio -- fio job.fio");
    options.example("Keep a program's requests, to replay them on another drive",
                    "flipwatt measure --target /mnt/ssd --daq none --capture --out build -- make -C /mnt/ssd/project");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    const auto command = std::make_shared<station::UserCommand>(words_, target_, context.json, records_);
    const int status = action_.run({.plan = {.steps = {station::CommandRequest{words_, counts_.repeat.value_or(1)}}},
                                    .command = command,
                                    .bench = command->bench_settings(action_.power(), drive_.request())},
                                   context);
    return command->exit_status() != 0 ? command->exit_status() : status;
  }

 private:
  Path target_;
  std::vector<std::string> words_;
  station::Experiment counts_;
  station::CommandRecords records_;
  DriveFlags drive_;
  PlanAction action_;
};

}  // namespace

std::unique_ptr<Command> make_measure() { return std::make_unique<Measure>(); }

}  // namespace flipwatt::cli
