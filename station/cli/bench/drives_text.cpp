#include "station/cli/bench/drives_text.h"

#include <fmt/core.h>

#include "core/strings.h"
#include "core/values.h"
#include "records/control_request.h"
#include "station/output/terminal/drive_text.h"
#include "station/output/terminal/text_table.h"

namespace flipwatt::cli {
namespace {

using station::state_name;
using station::TextTable;
using station::time_or_dash;

std::string declared_states_text(const iorunner::SurveyedDrive& found) {
  const DriveDescription& drive = found.description;
  std::string text =
      drive.missing ? fmt::format("\n  {}: {}\n", found.drive.path.string(), printable(*drive.missing)) : "";
  if (drive.power_states.empty()) return text;
  TextTable rows{{"  " + found.drive.path.string(), "For", "Limit", "Wake time", "APST after", "Now"}};
  for (unsigned number = 0; number < drive.power_states.size(); ++number) {
    const PowerState& state = drive.power_states[number];
    rows.push_back({"  " + state_name(number), state.is_operational ? "work" : "sleep",
                    format_si(state.max_power.value, "W"), time_or_dash(state.exit_latency),
                    time_or_dash(state.entered_after), drive.power_state == number ? "yes" : "-"});
  }
  station::drop_unknown_columns(rows);
  return text + "\n" + station::format_table(rows, "ll");
}

}  // namespace

std::string drives_text(std::span<const iorunner::SurveyedDrive> drives) {
  if (drives.empty()) return "\nDrives: none found\n";
  TextTable rows{{"  Path", "Size", "Model", "Firmware", "Temperature", "APST", "Link power", "In use"}};
  std::string states;
  for (const iorunner::SurveyedDrive& found : drives) {
    const iorunner::Drive& drive = found.drive;
    const DriveDescription& description = found.description;
    const std::string apst = description.apst == true ? "on" : "off";
    rows.push_back({"  " + drive.path.string(), format_size(drive.size), drive.model.value_or("-"),
                    description.firmware.value_or("-"),
                    found.temperature_k ? format_temperature(*found.temperature_k) : "-", description.apst ? apst : "-",
                    description.link_power.value_or("-"), drive.in_use ? "yes: " + *drive.in_use : "no"});
    states += declared_states_text(found);
  }
  station::drop_unknown_columns(rows);
  return "\nDrives\n\n" + station::format_table(rows, "lrllllll") + states;
}

std::string test_command(const iorunner::WakeCause& cause, const std::string& meter) {
  if (cause.test_flags.empty()) return "";
  return fmt::format("sudo flipwatt alternate --daq {} {} --out saving-{}",
                     meter.empty() ? "METER" : iorunner::shell_word(meter), cause.test_flags, cause.code);
}

std::string wake_causes_text(std::span<const iorunner::SurveyedDrive> drives, const std::string& meter) {
  if (drives.empty()) return "";
  std::string text = "\nWhy is it awake?\n";
  std::vector<std::string> without_cause;
  bool has_test = false;
  for (const iorunner::SurveyedDrive& found : drives) {
    if (found.wake_causes.empty()) {
      without_cause.push_back(found.drive.path);
      continue;
    }
    text += fmt::format("\n  {}\n", found.drive.path.string());
    for (const iorunner::WakeCause& cause : found.wake_causes) {
      text += fmt::format("    {}\n", cause.message);
      if (!cause.test_flags.empty()) text += fmt::format("      {}\n", test_command(cause, meter));
      has_test = has_test || !cause.test_flags.empty();
    }
  }
  if (!without_cause.empty()) text += fmt::format("\n  No cause was found for {}.\n", join(without_cause));
  if (has_test) {
    text += fmt::format("\n  Each command measures what the remedy saves, and ends in the present setting.{}\n",
                        meter.empty() ? " For METER, put a plug such as shelly:HOST, or any other instrument." : "");
  }
  return text;
}

}  // namespace flipwatt::cli
