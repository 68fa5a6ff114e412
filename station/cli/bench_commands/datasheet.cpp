#include <fmt/core.h>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/cli/bench/drive_flags.h"
#include "station/cli/bench/plan_action.h"
#include "station/plan/procedure.h"
#include "station/session/preparation.h"

namespace flipwatt::cli {
namespace {

Watts parse_power_limit(std::string_view text) {
  const double watts = parse_si(text, "W");
  if (watts <= 0) throw InputError("'{}' is no limit; give a power above zero, such as 4.5W", excerpt(text));
  return {watts};
}

bool takes_discards(const TargetInfo& target) {
  try {
    station::check_state_possible(station::DeviceState::kDiscarded, target);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

class DatasheetCommand : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Measures idle, sleep, speed per watt and peak power in a fixed procedure, tests the limits that the drive "
        "declares, and writes a sheet of one page. Every procedure but 'reads' overwrites the target, so a block "
        "device needs --destroy. By default the result keeps counts of IOs and averaged samples, as with --keep "
        "timeline.";
    options.group("Procedure");
    options.text("--procedure", "standard|reads|ocp|pts",
                 "standard takes about 20 minutes (the default), and reads is the same without any write. ocp and pts "
                 "take hours and the whole drive. A plan file of your own will also do",
                 procedure_);
    options.value("--cell", "TIME",
                  "The length of a cell, such as 2s for a first try; the sheet is marked as shortened",
                  choices_.cell_time, parse_duration);
    options.value("--power-limit", "WATTS", "What the slot or port can supply, to test against, such as 4.5W",
                  choices_.power_limit, parse_power_limit);
    options.value("--seed", "N", "Seeds the offsets and a simulated bench (default: 1)", choices_.seed, parse_count);
    target_.describe(options);
    options.value("--target-offset", "SIZE", "Where the space that it works in starts", choices_.target_offset,
                  parse_size);
    options.value("--target-size", "SIZE", "The size of that space, which no write leaves (default: the rest)",
                  choices_.target_size, parse_size);
    drive_.describe(options);
    action_.describe(options);
    action_.describe_dry_run_and_keep(options, "Print the procedure, its time and its writes, and issue no IO");
    options.example("A short sheet of a simulated drive",
                    "flipwatt datasheet --target sim:nvme --rate 10k --cell 2s --out sheet");
    options.example("Your drive, destroying all data on it",
                    "flipwatt datasheet --target /dev/sdX --destroy /dev/sdX --station station.json --out ssd");
    options.example("A drive whose data must stay, on a USB 3 port",
                    "flipwatt datasheet --procedure reads --target /dev/sdX --station usb.json --power-limit 4.5W "
                    "--out stick");
    options.example("Print a procedure, to change it", "flipwatt datasheet --procedure ocp --dry-run");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    station::Procedure procedure(procedure_, choices_);
    station::RunRequest request{.plan = procedure.plan(), .keep = {.ios = false, .samples = false}};
    if (target_.given() || !action_.is_dry()) request.bench.target = target_.request(false, context);
    request.bench.controls = drive_.request();
    request.fit = [&](station::PlanRequest& plan, const station::PlanSetting& setting) {
      procedure.fit(plan, setting, takes_discards(setting.target));
    };
    request.annotate = [&](station::ResultWriter& result) {
      result.change_sections([&](station::Sections& sections) { sections.datasheet = {procedure.description()}; });
    };
    action_.print_in_dry_run(procedure.text());
    return action_.run(std::move(request), context);
  }

 private:
  std::string procedure_ = "standard";
  station::ProcedureChoices choices_;
  TargetFlags target_;
  DriveFlags drive_;
  PlanAction action_;
};

}  // namespace

std::unique_ptr<Command> make_datasheet() { return std::make_unique<DatasheetCommand>(); }

}  // namespace flipwatt::cli
