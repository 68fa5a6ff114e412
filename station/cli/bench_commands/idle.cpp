#include "core/error.h"
#include "core/values.h"
#include "station/cli/bench/bench_flags.h"
#include "station/cli/bench/drive_flags.h"
#include "station/cli/bench/measurement.h"
#include "station/cli/terminal.h"
#include "station/import/conclusions.h"
#include "station/plan/idle_run.h"
#include "station/store/stored_result.h"

namespace flipwatt::cli {
namespace {

class Idle : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Reads single blocks with ever longer pauses between them, and finds the levels that the drive's power steps "
        "through, when it reaches each, and what the first IO after each costs. It never writes to the drive.";
    target_.describe(options);
    drive_.describe(options);
    power_.describe(options);
    options.group("Pauses");
    options.value("--longest", "TIME", "The longest pause; a later sleep state is not seen (default: 10s)",
                  settings_.longest, parse_duration);
    options.value("--repeat", "N", "Rounds of pauses, each taking twice --longest (default: 3)", settings_.rounds,
                  parse_count);
    options.value("--seed", "N", "Seeds the offsets and a simulated bench (default: 1)", settings_.seed, parse_count);
    result_.describe(options);
    options.example("The sleep states of a simulated drive", "flipwatt idle --target sim:nvme --out nvme-idle");
    options.example("Those of a real one, up to a minute after its last IO",
                    "flipwatt idle --target /dev/sdX --station station.json --longest 1min --out sata-idle");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    if (result_.out.empty()) throw InputError("give --out DIR, the folder for the result");
    station::check_idle_settings(settings_);
    station::ResultWriter::check_free(result_.out);
    const station::BenchSettings bench_settings{.target = target_.request(false, context),
                                                .power = power_.settings(),
                                                .seed = settings_.seed,
                                                .controls = drive_.request()};
    if (bench_settings.power.daq == "none") {
      throw InputError("idle measures power, so it needs an instrument; give --daq or --station");
    }
    station::PlannedRun planned = station::plan_idle_run(settings_, station::check_target(bench_settings));
    planned.parameters.power_state = drive_.request().power_state;
    station::Bench bench = station::open_bench(bench_settings);
    station::ResultWriter result = create_result(result_, bench, context);
    print_note(fmt::format("The pauses take {}{}.", format_duration(station::idle_run_length(settings_)),
                           bench.simulated() ? " of simulated time" : ""));
    bool found = false;
    const int status = run_session(bench, result, context, [&](station::Session& session) {
      session.observer().on_plan(0, 1);
      session.measure(planned);
      found = add_idle_states(result);
    });
    return std::max({status, present_result(result.folder(), context), found ? kDone : kFailed});
  }

 private:
  TargetFlags target_;
  DriveFlags drive_;
  PowerFlags power_;
  ResultFlags result_;
  station::IdleSettings settings_;
};

}  // namespace

std::unique_ptr<Command> make_idle() { return std::make_unique<Idle>(); }

}  // namespace flipwatt::cli
