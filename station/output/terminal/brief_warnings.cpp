#include "station/output/terminal/brief_warnings.h"

#include <algorithm>
#include <string_view>

namespace flipwatt::station {
namespace {

struct Brief {
  std::string_view code;
  /// Empty where the message's own details are the remedy. If it ends in a space, the message's last sentence follows.
  std::string_view line;
};

/// The gravest first. A code that is in neither list is shown whole, after these.
constexpr Brief kGraveWarnings[] = {
    {"damaged", ""},
    {"io_error", ""},
    {"no_sync", ""},
    {"placements_disagree", ""},
    {"incomplete", "The measurement stopped early. Repeat a 'run' with --resume."},
    {"cut_short", "A run was stopped early. --resume measures it again."},
    {"reversed_probe", "The signal is negative. Swap the leads, or give a negative --gain."},
    {"clipped", "The signal clips, so energy is too low. Use less gain or a smaller shunt."},
    {"unnamed_sensors", "Several sensors seem to be averaged as one. Add a column that names each row's."},
    {"samples_lost", "Samples were lost. Lower --rate, and check the instrument's USB port."},
    {"page_cache", "A cache answered the IOs, not the drive. Use direct IO on a block device."},
    {"io_not_on_drive", "Not all IOs reached the drive. Use a block device."},
    {"file_has_holes", "Reads of the file's holes never reach the drive. Name a new scratch file."},
    {"copy_on_write", "The file system moves the writes elsewhere. Name a new scratch file."},
    {"no_drive_found", "This file system may cache the IOs. Use a block device."},
    {"run_too_short", "A run is too short for the instrument. "},
    {"host_limited", "The host set the pace, not the drive. Add --parallel, or free a core."},
    {"throttled", "The drive slowed down to cool. Cool it, or use --cool-to."},
    {"several_stages", "The drive changed during a run. Quote a stage, or use --until-steady."},
    {"never_steady", "The drive never became steady. Raise --duration."},
    {"not_steady", "Response times were still changing. Run for longer, with --duration."},
    {"tail_not_settled", "Power was still high at the end, so the tail is a lower bound. "},
    {"earlier_work", "IO went on before the record began, so the tail and Full/IO are upper bounds."},
    {"sync_one_edge", "The IOs were placed by one step of power alone. Check the plot, or give --io-start."},
    {"partial_coverage", "Samples cover only part of the time. Record all of it."},
    {"idle_not_settled", "Idle power was still moving, so net energy is doubtful. Raise --idle-watch."},
    {"startup_included", "The start-up phase is in the figures. Use --io-ignore auto."},
    {"repetitions_differ", "Repetitions are over 5% apart. Run 'flipwatt prepare' and 'flipwatt tune'."},
    {"state_unknown", "Writes may be faster than after long use. Run 'flipwatt prepare' first."},
    {"other_io", "Other programs use this drive, and add to its figures. Stop them, or unmount it."},
};

/// Advice on a better set-up, and notes on what was done with the input.
constexpr std::string_view kMinorWarnings[] = {
    "cpu_governor", "io_scheduler",  "results_on_target", "usb_shared_hub", "usb_shared_bus",
    "rate_too_low", "few_steps",     "shunt_drop",        "few_periods",    "values_left_out",
    "uneven_steps", "rounded_times", "file_cut_off",      "replay_fitted",  "marker_edges"};

std::string last_sentence(const std::string& message) {
  // A count of like warnings may follow the remedy.
  const std::string text = message.substr(0, message.ends_with(".)") ? message.rfind(" (") : std::string::npos);
  const std::size_t stop = text.rfind(". ");
  return stop == std::string::npos ? text : text.substr(stop + 2);
}

}  // namespace

BriefWarnings brief_warnings(const Warnings& warnings) {
  const auto find_brief = [](const Warning& warning) {
    return std::ranges::find(kGraveWarnings, warning.code, &Brief::code);
  };
  BriefWarnings brief;
  for (Warning warning : warnings) {
    if (std::ranges::find(kMinorWarnings, warning.code) != std::end(kMinorWarnings)) {
      ++brief.others;
      continue;
    }
    if (const Brief* const found = find_brief(warning); found != std::end(kGraveWarnings) && !found->line.empty()) {
      warning.message = std::string(found->line) + (found->line.ends_with(' ') ? last_sentence(warning.message) : "");
    }
    brief.shown.push_back(std::move(warning));
  }
  std::ranges::stable_sort(brief.shown, {}, find_brief);
  return brief;
}

}  // namespace flipwatt::station
