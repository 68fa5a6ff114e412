#include "station/cli/bench/drive_flags.h"
#include "station/cli/bench/pattern_flags.h"
#include "station/cli/bench/plan_action.h"
#include "station/cli/bench/replay_flags.h"

namespace flipwatt::cli {
namespace {

class Run : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Runs IO patterns, uFLIP's micro-benchmarks or a block trace on a drive while an instrument samples its power. "
        "Writing to a block device, or to a file that flipwatt did not make, needs --destroy.";
    target_.describe(options);
    patterns_.describe(options);
    options.text("--profile", "FILE", "Counts and the pause between runs, as 'flipwatt tune' found them", profile_);
    replay_.describe(options);
    drive_.describe_without_power_state(options);
    action_.describe(options);
    action_.describe_dry_run_and_keep(options, "Print the IOs as CSV and issue none; needs no target or instrument");
    options.example("Random writes on a simulated drive", "flipwatt run --target sim:sata --pattern RW --out rw");
    options.example(
        "Until the drive is steady, for 20 s at most",
        "flipwatt run --target sim:nvme --rate 10k --pattern RW --until-steady --duration 20s --out steady");
    options.example("Response times of your own drive, through a scratch file",
                    "flipwatt run --target scratch.bin --daq none --bench baseline --out baseline");
    options.example("All of uFLIP with a logic analyzer, destroying all data on /dev/sdX",
                    "flipwatt run --target /dev/sdX --destroy /dev/sdX --bench all --daq sigrok:fx2lafw --rate 1M "
                    "--channel A0 --shunt 50m --gain 50 --supply 5V --out ssd");
    options.example("See what a pattern would do",
                    "flipwatt run --dry-run --pattern SW --partitions 4 --target-size 1M --io-count 8");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    station::RunRequest request{.plan = replay_.given() ? patterns_.request_for_replay() : patterns_.request(),
                                .profile = profile_};
    if (replay_.given()) request.plan.steps = {station::replay_request(replay_.settings(), patterns_.flags())};
    if (target_.given() || !action_.is_dry()) request.bench.target = target_.request(false, context);
    request.bench.controls = drive_.request();
    return action_.run(std::move(request), context);
  }

 private:
  TargetFlags target_;
  PatternFlags patterns_;
  std::optional<Path> profile_;
  ReplayFlags replay_;
  DriveFlags drive_;
  PlanAction action_;
};

}  // namespace

std::unique_ptr<Command> make_run() { return std::make_unique<Run>(); }

}  // namespace flipwatt::cli
