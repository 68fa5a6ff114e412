#include "iorunner/controls/drive_description.h"

#include "core/error.h"
#include "iorunner/controls/drive_link.h"
#include "iorunner/controls/link_power.h"

namespace flipwatt::iorunner {
namespace {

/// Follows the table from the highest state. Each transition counts its time from the one before.
void add_sleep_times(const Apst& apst, std::vector<PowerState>& states) {
  Duration idle{};
  for (std::size_t from = 0; from < apst.transitions.size() && apst.transitions[from];) {
    const Apst::Transition& transition = *apst.transitions[from];
    if (transition.to <= from || transition.to >= states.size()) return;
    idle += transition.after;
    states[transition.to].entered_after = idle;
    from = transition.to;
  }
}

void ask_controller(const DriveAccess& drive, DriveDescription& description) {
  description.power_states = drive.identity.power_states;
  description.warning_temperature_k = drive.identity.warning_temperature_k;
  if (!drive.identity.firmware.empty()) description.firmware = drive.identity.firmware;
  if (!drive.identity.has_apst) description.apst = false;
  try {
    description.power_state = drive.controller->power_state();
    if (!drive.identity.has_apst) return;
    const Apst apst = drive.controller->apst();
    description.apst = apst.is_enabled;
    if (apst.is_enabled) add_sleep_times(apst, description.power_states);
  } catch (const MeasurementError& error) {
    description.missing = fmt::format("The {} not recorded, because {}.",
                                      description.power_state ? "drive's APST setting is"
                                                              : "current power state, throttling and the drive's own "
                                                                "count of bytes are",
                                      error.what());
  }
}

}  // namespace

DriveDescription describe_drive(const DriveAccess& drive) {
  const AttributeValues settings = drive.attributes.settings();
  DriveDescription description{.firmware = drive.attributes.firmware(),
                               .link_power = link_power_of(settings),
                               .aspm_policy = drive.attributes.aspm_policy(),
                               .link = link_of(drive.attributes.device())};
  if (settings.contains(kApstTolerance)) description.apst = settings.at(kApstTolerance) != "0";
  if (drive.controller) {
    ask_controller(drive, description);
    return description;
  }
  description.warning_temperature_k = drive.attributes.warning_temperature_k();
  if (drive.refusal) {
    description.missing = fmt::format(
        "The power states, throttling and the drive's own count of bytes are not recorded ({}). Reading them takes "
        "root.",
        *drive.refusal);
  } else if (drive.attributes.is_sata() && !drive.attributes.has_thermometer()) {
    description.missing = "The temperature is not recorded. For a SATA drive, load the kernel module drivetemp.";
  }
  return description;
}

unsigned working_power_state(const DriveAccess& drive) {
  // A busy host can be held up between the read and the question for as long as the drive takes to sleep again.
  constexpr int kAttempts = 5;
  const std::vector<PowerState>& states = drive.identity.power_states;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    const unsigned state = drive.controller->power_state();
    if (state < states.size() && states[state].is_operational) return state;
    drive.controller->wake();
  }
  throw MeasurementError("{} reports a sleep state even just after a read, so its working state is unknown",
                         drive.name);
}

std::vector<unsigned> working_states(const std::vector<PowerState>& states) {
  std::vector<unsigned> numbers;
  for (unsigned state = 0; state < states.size(); ++state) {
    if (states[state].is_operational) numbers.push_back(state);
  }
  return numbers;
}

}  // namespace flipwatt::iorunner
