#include "iorunner/controls/drive_controls.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/drive.h"
#include "iorunner/controls/drive_description.h"
#include "iorunner/controls/link_power.h"

namespace flipwatt::iorunner {
namespace {

/// Linux's default for nvme_core.default_ps_max_latency_us.
constexpr const char* kDefaultApstTolerance = "100000";

std::string list_working_states(const std::vector<PowerState>& states) {
  std::vector<std::string> parts;
  for (const unsigned state : working_states(states)) {
    parts.push_back(fmt::format("{} (up to {})", state, format_si(states[state].max_power.value, "W")));
  }
  return (parts.size() == 1 ? "its only working state is " : "its working states are ") + join(parts);
}

bool holds_already(const AttributeValues& present, const AttributeValues& wanted) {
  return std::ranges::includes(present, wanted);
}

}  // namespace

DriveControls::DriveControls(DriveAccess drive, ControlRequest request, const Path& journal_folder,
                             const SystemRoots& roots)
    : drive_(std::move(drive)), request_(std::move(request)), description_(describe_drive(drive_)) {
  if (!drive_.key.empty()) journal_.emplace(journal_folder, drive_.key, roots);
  if (request_.controller && !journal_)
    throw InputError("--controller is for a real drive, and {} is none", drive_.name);
  if (request_.power_state) check_power_state(*request_.power_state);
  for (const unsigned state : request_.run_states) check_power_state(state);
  if (const SettingValues changes = requested_changes(); !changes.empty()) {
    drive_.attributes.check_writable(changes.attributes);
    check_may_change();
  }
  if (request_.cool_to_k && !drive_.read_health().temperature_k) {
    throw InputError(
        "--cool-to needs the drive's temperature, and {} gives none{}", drive_.name,
        drive_.attributes.is_sata() ? "; load the kernel module drivetemp" : "; use a longer pause instead");
  }
}

// If that fails, the journal stays, so the next command on this drive tries again.
DriveControls::~DriveControls() { finish(); }

void DriveControls::check_controller(std::string_view flag) const {
  if (drive_.refusal) throw InputError("{} needs admin commands, and {}; run flipwatt as root", flag, *drive_.refusal);
  if (!drive_.controller) {
    throw InputError("{} is for NVMe drives, and {} is none; if it lies on one, name that with --controller", flag,
                     drive_.name);
  }
  try {
    drive_.controller->power_state();
  } catch (const MeasurementError& error) {
    throw InputError("{} cannot be used, because {}", flag, error.what());
  }
}

void DriveControls::check_may_change() const {
  if (!drive_.system_part || request_.may_change_system_drive) return;
  throw InputError(
      "the system runs from {} (it holds {}), and a change of its power settings can slow or hang it; add "
      "--change-system-drive if you mean this drive",
      drive_.name, *drive_.system_part);
}

std::vector<unsigned> DriveControls::sweep_states() const {
  check_controller("a sweep of power states");
  std::vector<unsigned> states = working_states(description_.power_states);
  for (const unsigned state : states) check_power_state(state);
  return states;
}

void DriveControls::check_power_state(unsigned state) const {
  check_controller("--power-state");
  const std::vector<PowerState>& states = description_.power_states;
  if (state >= states.size()) {
    throw InputError("{} has no power state {}; {}", drive_.name, state, list_working_states(states));
  }
  if (!states[state].is_operational) {
    throw InputError(
        "power state {} of {} is a sleep state, which it leaves at the first IO; {}. `flipwatt idle` measures sleep",
        state, drive_.name, list_working_states(states));
  }
  if (working_states(states).size() > 1) check_may_change();
}

SettingValues DriveControls::apst_change(bool enabled) const {
  if (description_.apst == enabled) return {};
  // Through the kernel where it can be, since the kernel programs its own setting again after each reset.
  if (drive_.attributes.settings().contains(kApstTolerance)) {
    const bool can_ask = drive_.controller && drive_.identity.has_apst && !description_.missing;
    return {.apst = can_ask ? std::optional(enabled) : std::nullopt,
            .attributes = {{kApstTolerance, enabled ? kDefaultApstTolerance : "0"}}};
  }
  check_controller("--apst");
  if (!drive_.identity.has_apst) throw InputError("{} has no APST; leave out --apst", drive_.name);
  if (!description_.apst) throw InputError("{} does not give its APST setting; leave out --apst", drive_.name);
  if (enabled &&
      std::ranges::none_of(drive_.controller->apst().transitions, &std::optional<Apst::Transition>::has_value)) {
    throw InputError(
        "the kernel keeps APST off on {}, as it does for drives on which APST is known to fail; leave out --apst",
        drive_.name);
  }
  return {.apst = enabled};
}

/// All but the power state.
SettingValues DriveControls::requested_changes() const {
  SettingValues changes = request_.apst ? apst_change(*request_.apst) : SettingValues{};
  if (request_.link_power) {
    const AttributeValues present = drive_.attributes.settings();
    AttributeValues link = link_attributes_for(*request_.link_power, present, drive_.name);
    if (!holds_already(present, link)) changes.attributes.merge(link);
  }
  return changes;
}

Warnings DriveControls::recover() {
  if (!journal_ || !journal_->exists()) return {};
  try {
    if (!journal_->lock()) {
      return {
          {warning::kSettingsInUse, fmt::format("Another flipwatt has changed the settings of {} and is still running. "
                                                "Let it finish, and measure again.",
                                                drive_.name)}};
    }
    const SettingValues left = journal_->read();
    write(left);
    journal_->remove();
    if (left.empty()) return {};
    description_ = describe_drive(drive_);
    return {{warning::kSettingsRestored,
             fmt::format("An earlier flipwatt was killed while it had changed the settings of {}. "
                         "They have been put back: {}.",
                         drive_.name, describe(left))}};
  } catch (const Error& error) {
    return {{warning::kSettingsNotRestored,
             fmt::format("An earlier flipwatt left the settings of {} changed, and they cannot be put back: {}. Run "
                         "flipwatt on it as root, or restart the machine, which resets them.",
                         drive_.name, error.what())}};
  }
}

void DriveControls::reserve() {
  try {
    if (!journal_ || journal_->lock()) return;
  } catch (const InputError&) {
    return;  // Without a folder for the journal this user can change nothing either, which `change` says.
  }
  throw MeasurementError("another flipwatt has chosen the settings of {}; let it finish first", drive_.name);
}

Warnings DriveControls::apply() {
  Warnings warnings = recover();
  try {
    if (request_.power_state || request_.apst || request_.link_power || !request_.run_states.empty()) reserve();
    describe_awake();
    change(requested_changes());
    for (const unsigned state : request_.run_states) set_power_state(state);
    set_power_state(request_.power_state);
    describe_awake();
    if (request_.apst && description_.apst != request_.apst) {
      throw MeasurementError("APST on {} is still {}", drive_.name, *request_.apst ? "off" : "on");
    }
  } catch (const Error& error) {
    const Warnings left = finish();
    if (left.empty()) throw InputError("{}", error.what());
    throw MeasurementError("{}. {}", error.what(), left.front().message);
  }
  return warnings;
}

Warnings DriveControls::switch_to(ControlRequest request) {
  restore();
  request_ = std::move(request);
  return apply();
}

/// A result names the state in which the drive works, whether or not it happened to be asleep.
void DriveControls::describe_awake() {
  description_ = describe_drive(drive_);
  if (!description_.power_state) return;
  try {
    description_.power_state = working_power_state(drive_);
  } catch (const MeasurementError& error) {
    description_.power_state.reset();
    description_.missing = fmt::format("The power state is not recorded: {}.", error.what());
  }
}

void DriveControls::set_power_state(std::optional<unsigned> state) {
  if (!state && set_state_) state = description_.power_state;
  if (!state) return;
  reserve();
  if (working_power_state(drive_) != *state) change({.power_state = state});
  set_state_ = state;
}

Warnings DriveControls::confirm_power_state() const {
  if (!set_state_) return {};
  try {
    const unsigned state = working_power_state(drive_);
    if (state == *set_state_) return {};
    return {{warning::kPowerStateChanged,
             fmt::format("The drive was set to power state {} and was in state {} after the run, so the figures may be "
                         "of either. Look for a controller reset in dmesg, or a power manager, and measure again.",
                         *set_state_, state)}};
  } catch (const MeasurementError& error) {
    return {{warning::kPowerStateChanged, fmt::format("The power state is unknown after the run: {}.", error.what())}};
  }
}

void DriveControls::change(const SettingValues& wanted) {
  if (wanted.empty()) return;
  check_may_change();
  SettingValues found = found_;
  if (wanted.power_state && !found.power_state) found.power_state = working_power_state(drive_);
  if (wanted.apst && !found.apst) {
    const Apst apst = drive_.controller->apst();
    found.apst = apst.is_enabled;
    found.apst_table = apst.transitions;
  }
  for (const auto& attribute : drive_.attributes.settings()) {
    if (wanted.attributes.contains(attribute.first)) found.attributes.insert(attribute);
  }
  if (journal_ && found != found_) {
    if (!journal_->lock()) {
      throw MeasurementError("another flipwatt is changing the settings of {}; let it finish first", drive_.name);
    }
    if (found_.empty() && journal_->exists()) {
      throw MeasurementError(
          "{} holds earlier settings of {} that could not be put back; restart the machine, or set "
          "them yourself and delete that file",
          journal_->file().string(), drive_.name);
    }
    journal_->write(found);
  }
  found_ = found;
  // The kernel programs its table only when its setting changes, and nvme-cli may have wiped the table since.
  if (wanted.apst == true && wanted.attributes.contains(kApstTolerance))
    drive_.attributes.write({{kApstTolerance, "0"}});
  write(wanted);
}

void DriveControls::write(const SettingValues& values) const {
  // The link and APST come first, so that a refusal by the controller cannot keep them from being put back.
  drive_.attributes.write(values.attributes);
  if (!values.apst && !values.power_state) return;
  if (!drive_.controller) throw MeasurementError("{}", drive_.refusal.value_or("no NVMe controller answers"));
  if (values.apst) {
    const Apst present = drive_.controller->apst();
    const Apst wanted{*values.apst, values.apst_table.empty() ? present.transitions : values.apst_table};
    if (present != wanted) drive_.controller->set_apst_table(wanted);
  }
  if (!values.power_state || drive_.controller->power_state() == *values.power_state) return;
  drive_.controller->set_power_state(*values.power_state);
  if (const unsigned state = working_power_state(drive_); state != *values.power_state) {
    throw MeasurementError("{} accepted power state {} but stays in state {}", drive_.name, *values.power_state, state);
  }
}

void DriveControls::restore() {
  if (found_.empty()) return;
  try {
    write(found_);
  } catch (const MeasurementError& error) {
    throw MeasurementError("cannot put {} back to {}: {}. The next flipwatt command on it tries again", drive_.name,
                           describe(found_), error.what());
  }
  found_ = {};
  set_state_.reset();
  if (journal_) journal_->remove();
}

Warnings DriveControls::finish() {
  try {
    restore();
    return {};
  } catch (const std::exception& error) {
    return {{warning::kSettingsNotRestored, fmt::format("flipwatt {}.", error.what())}};
  }
}

std::unique_ptr<DriveControls> open_controls(const std::string& target, const ControlRequest& request) {
  const bool has_drive = request.place || target != "null";
  return std::make_unique<DriveControls>(
      has_drive ? access_drive(request.place.value_or(target), request.controller) : DriveAccess{.name = target},
      request);
}

}  // namespace flipwatt::iorunner
