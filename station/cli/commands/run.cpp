#include <algorithm>

#include "core/error.h"
#include "iorunner/runner.h"
#include "station/cli/bench_flags.h"
#include "station/cli/pattern_flags.h"
#include "station/cli/plan_text.h"
#include "station/cli/replay_flags.h"
#include "station/cli/serve_flags.h"
#include "station/cli/terminal.h"
#include "station/session/execution.h"
#include "station/store/layout.h"
#include "station/store/stored_result.h"

namespace flipwatt::cli {
namespace {

using iorunner::Mode;
using iorunner::Space;

class Run : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Runs IO patterns, uFLIP's micro-benchmarks or a block trace on a drive while an instrument samples its power. "
        "Writing to a block device, or to a file that flipwatt did not make, needs --destroy.";
    target_.describe(options);
    patterns_.describe(options);
    options.text("--profile", "FILE", "Counts and the pause between runs, as 'flipwatt tune' found them", profile_);
    options.flag("--dry-run", "Print the IOs as CSV and issue none; needs no target or instrument", is_dry_);
    options.flag("--resume", "Go on with the interrupted result in --out: add it to the same command", resumes_);
    replay_.describe(options);
    power_.describe(options);
    result_.describe(options);
    serve_.describe(options);
    options.example("Random writes on a simulated drive", "flipwatt run --target sim:sata --pattern RW --out rw");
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
    request_ = replay_.given() ? patterns_.request_for_replay() : patterns_.request();
    if (is_dry_) return dry_run(context);
    const std::optional<station::ResultSetup> stored = stored_setup();
    const station::BenchSettings settings = bench_settings(target_.request(issues(Mode::kWrite), context));
    const station::PlanSetting setting = plan_setting(station::check_target(settings), stored);
    const station::Plan plan = make_plan(setting);
    if (stored) station::check_same_setup(*stored, {.plan = summarise(plan)}, {"plan"}, result_.out);
    if (setting.target.kind != iorunner::TargetKind::kSimulated && needs_queues(plan)) iorunner::check_queues_allowed();
    serve_.listen();

    station::Bench bench = station::open_bench(settings);
    if (stored)
      station::check_same_setup(*stored, station::describe(bench),
                                {"target", "instrument", "circuit", "sync", "marker_channel", "seed"}, result_.out);
    station::StateMemory memory(bench.target->info());
    if (stored && setting.state && memory.record() && !memory.file().empty()) {
      station::check_same_setup(*stored, {.state = describe_state(*memory.record())}, {"state/name"}, result_.out);
    }
    const auto add_plan = [&](station::ResultSetup& setup) {
      if (setting.state && !request_.state && memory.record()) setup.state = describe_state(*memory.record());
      setup.plan = summarise(plan);
    };
    station::ResultWriter result =
        stored ? station::ResultWriter::resume(result_.out) : create_result(result_, bench, context, add_plan);
    result.add_warnings(plan.notes);
    if (plan.runs.size() > 1) print_warnings(plan.notes);  // now too, while stopping to mend them costs little
    announce_plan(plan, result.run_count(), setting, bench.source != nullptr);
    const int status =
        serve_.run_session(bench, result, context, [&](station::Session& session) { execute(plan, session, memory); });
    return std::max(status, present_result(result.folder(), context));
  }

 private:
  bool issues(Mode mode) const {
    if (mode == Mode::kWrite && request_.state) return true;
    if (replay_.given()) return mode == Mode::kRead || replay_.writes();
    return std::ranges::any_of(request_.experiments, [&](const auto& experiment) { return experiment.issues(mode); });
  }

  std::uint64_t seed() const {
    return (request_.experiments.empty() ? patterns_.flags() : request_.experiments.front()).base.seed;
  }

  static bool needs_queues(const station::Plan& plan) {
    return std::ranges::any_of(plan.runs, [](const auto& run) { return run.parameters.queue_depth > 1U; });
  }

  /// The setup of the result to go on with. An interruption can come before there is one; then the run starts anew.
  std::optional<station::ResultSetup> stored_setup() const {
    std::error_code absent;
    if (resumes_ && std::filesystem::exists(result_.out / station::layout::kManifest, absent)) {
      return station::StoredResult(result_.out).result().setup;
    }
    station::ResultWriter::check_free(result_.out);
    if (resumes_)
      print_note(fmt::format("{} holds no result yet, so the plan starts from its first run.", result_.out.string()));
    return std::nullopt;
  }

  station::BenchSettings bench_settings(iorunner::TargetRequest target) const {
    target.reads = issues(Mode::kRead) && !request_.state && !is_dry_;
    if (target.scratch_size == 0) target.scratch_size = size_to_create(target.name);
    return {.target = std::move(target), .power = power_.settings(), .seed = seed(), .real_time = serve_.given()};
  }

  /// A new scratch file ends where the target space does, and null holds any. 0 takes the default.
  std::uint64_t size_to_create(const std::string& name) const {
    if (const std::optional<Space> extent = extent_of(request_)) return extent->end();
    std::uint64_t offset = 0;
    for (const station::Experiment& experiment : request_.experiments)
      offset = std::max(offset, experiment.base.target_offset);
    return name == "null" ? offset + iorunner::kDefaultNullSize : 0;
  }

  /// A plan that is resumed keeps the state that it began with, which its own resets may have left unfinished.
  station::PlanSetting plan_setting(const iorunner::TargetInfo& target,
                                    const std::optional<station::ResultSetup>& stored) const {
    station::PlanSetting setting{.target = target};
    if (profile_) setting.profile = station::load_profile(*profile_);
    if (stored) {
      if (stored->state) setting.state = station::parse_state(stored->state->name);
    } else if (const auto record = station::StateMemory(target).record();
               record && record->covers(extent_of(request_).value_or(Space{0, target.size}))) {
      setting.state = record->state;
    }
    return setting;
  }

  station::Plan make_plan(const station::PlanSetting& setting) const {
    if (!replay_.given()) return station::make_plan(request_, setting);
    Warnings notes;
    std::vector<station::PlannedRun> runs = replay_.plan(setting.target, seed(), notes);
    station::Plan plan = station::make_plan(std::move(runs), patterns_.flags(), request_, setting);
    append(plan.notes, notes);
    return plan;
  }

  int dry_run(const Context& context) const {
    const station::BenchSettings settings =
        bench_settings(target_.given() ? target_.request(false, context) : iorunner::TargetRequest{.name = "null"});
    station::PlanSetting setting = plan_setting(station::check_target(settings), std::nullopt);
    if (!target_.given()) setting.target = {"the target", iorunner::TargetKind::kBlockDevice, setting.target.size};
    const station::Plan plan = make_plan(setting);
    const std::string& daq = settings.power.daq;
    const bool is_sampled = daq.empty() ? setting.target.kind == iorunner::TargetKind::kSimulated : daq != "none";
    print_warnings(plan.notes);
    announce_plan(plan, 0, setting, is_sampled);
    print_plan(plan, setting, is_sampled, context);
    return kDone;
  }

  TargetFlags target_;
  PatternFlags patterns_;
  ReplayFlags replay_;
  PowerFlags power_;
  ResultFlags result_;
  ServeFlags serve_;
  std::optional<Path> profile_;
  bool is_dry_ = false, resumes_ = false;
  station::PlanRequest request_;
};

}  // namespace

std::unique_ptr<Command> make_run() { return std::make_unique<Run>(); }

}  // namespace flipwatt::cli
