#include "core/error.h"
#include "core/values.h"
#include "station/cli/bench/drive_flags.h"
#include "station/cli/bench/plan_action.h"
#include "station/store/stored_result.h"

namespace flipwatt::cli {
namespace {

int present_levels(const Path& folder, const Context& context) {
  const int status = present_result(folder, context);
  const auto states = station::StoredResult(folder).result().sections.idle_states;
  return states && !states->levels.empty() ? status : kFailed;
}

class Idle : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Reads single blocks with ever longer pauses between them, and finds the levels that the drive's power steps "
        "through, when it reaches each, and what the first IO after each costs. It never writes to the drive.";
    target_.describe(options);
    options.group("Pauses");
    options.value("--longest", "TIME", "The longest pause; a later sleep state is not seen (default: 10s)",
                  settings_.longest,
                  [](const std::string& text) { return station::checked_longest_pause(parse_duration(text)); });
    options.value("--repeat", "N", "Rounds of pauses, each taking twice --longest (default: 3)", settings_.rounds,
                  [](const std::string& text) { return station::checked_idle_rounds(parse_count(text)); });
    options.value("--seed", "N", "Seeds the offsets and a simulated bench (default: 1)", settings_.seed, parse_count);
    drive_.describe(options);
    action_.describe(options);
    options.example("The sleep states of a simulated drive", "flipwatt idle --target sim:nvme --out nvme-idle");
    options.example("Those of a real one, up to a minute after its last IO",
                    "flipwatt idle --target /dev/sdX --station station.json --longest 1min --out sata-idle");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    if (action_.power().daq == "none") {
      throw InputError("idle measures power, so it needs an instrument; give --daq or --station");
    }
    settings_.power_state = drive_.request().power_state;
    return action_.run({.plan = {.steps = {settings_}},
                        .bench = {.target = target_.request(false, context), .controls = drive_.request()}},
                       context, present_levels);
  }

 private:
  TargetFlags target_;
  DriveFlags drive_;
  PlanAction action_;
  station::IdleSettings settings_;
};

}  // namespace

std::unique_ptr<Command> make_idle() { return std::make_unique<Idle>(); }

}  // namespace flipwatt::cli
