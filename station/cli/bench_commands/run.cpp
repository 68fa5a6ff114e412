#include <algorithm>
#include <functional>

#include "core/error.h"
#include "station/cli/bench/bench_flags.h"
#include "station/cli/bench/drive_flags.h"
#include "station/cli/bench/pattern_flags.h"
#include "station/cli/bench/plan_text.h"
#include "station/cli/bench/replay_flags.h"
#include "station/cli/bench/serve_flags.h"
#include "station/cli/bench/timing_flags.h"
#include "station/cli/terminal.h"
#include "station/session/plan_job.h"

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
    options.text("--profile", "FILE", "Counts and the pause between runs, as 'flipwatt tune' found them",
                 request_.profile);
    options.flag("--dry-run", "Print the IOs as CSV and issue none; needs no target or instrument", request_.is_dry);
    options.flag("--resume", "Go on with the interrupted result in --out: add it to the same command",
                 request_.resumes);
    options.flag(
        "--same-medium",
        "With --resume: your word that the target is the one that was measured, where flipwatt cannot prove it",
        request_.is_same_medium);
    replay_.describe(options);
    drive_.describe_without_power_state(options);
    power_.describe(options);
    describe_timing_flags(options, request_.timing);
    result_.describe(options);
    options.value(
        "--keep", "all|ios|samples|timeline",
        "For long runs: store each IO and sample (the default), only one of the two, or neither. IOs are then "
        "counted over time, and samples averaged to about 1 kS/s",
        request_.keep, station::parse_keep);
    serve_.describe(options);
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
    station::PlanJob job(whole_request(context));
    if (request_.is_dry) {
      print_warnings(job.plan().notes);
      announce_plan(job, 0);
      print_plan(job, context);
      return kDone;
    }
    if (request_.resumes && !job.resumption()) {
      print_note(fmt::format("{} holds no result yet, so the plan starts from its first run.", result_.out.string()));
    }
    serve_.listen();
    const bool fills_file = job.estimate().fill_bytes > 0;
    if (fills_file) announce_plan(job, 0);
    station::Bench bench = job.open_bench();
    station::ResultWriter result =
        job.resumption() ? resume_result(*job.resumption(), bench)
                         : create_result(result_, bench, context, [&](auto& setup) { job.add_to_setup(setup); });
    if (job.plan().runs.size() > 1)
      print_early_warnings(job.plan().notes);  // now, while stopping to mend them costs little
    if (!fills_file) announce_plan(job, result.run_count());
    const int status =
        serve_.run_session(bench, result, context, [&](station::Session& session) { job.execute(session); });
    return std::max(status, present_result(result.folder(), context));
  }

 private:
  station::RunRequest whole_request(const Context& context) const {
    if (request_.is_same_medium && !request_.resumes)
      throw InputError("--same-medium goes with --resume; add it, or leave both out");
    station::RunRequest request = request_;
    request.plan = replay_.given() ? patterns_.request_for_replay() : patterns_.request();
    if (replay_.given()) {
      request.replay = {std::bind_front(&ReplayFlags::plan, &replay_), replay_.writes(), patterns_.flags()};
    }
    if (target_.given() || !request.is_dry) request.bench.target = target_.request(false, context);
    request.bench.power = power_.settings();
    request.bench.controls = drive_.request();
    request.bench.real_time = serve_.given();
    request.out = result_.out;
    return request;
  }

  TargetFlags target_;
  PatternFlags patterns_;
  ReplayFlags replay_;
  DriveFlags drive_;
  PowerFlags power_;
  ResultFlags result_;
  ServeFlags serve_;
  station::RunRequest request_;  ///< What its own flags give.
};

}  // namespace

std::unique_ptr<Command> make_run() { return std::make_unique<Run>(); }

}  // namespace flipwatt::cli
