#include "station/output/terminal/result_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/signal.h"
#include "station/output/terminal/alternation_text.h"
#include "station/output/terminal/datasheet_text.h"
#include "station/output/terminal/drive_text.h"
#include "station/output/terminal/findings_text.h"
#include "station/output/terminal/recording_text.h"
#include "station/output/terminal/run_table.h"
#include "station/output/terminal/run_text.h"
#include "station/result/experiments.h"

namespace flipwatt::station {
namespace {

constexpr std::size_t kRowsOnOneScreen = 40;

std::string target_line(const TargetDescription& target) {
  TextRow parts{target.name, target.model.value_or(""), target.size ? format_size(*target.size) : ""};
  if (target.drive.firmware) parts.push_back("firmware " + *target.drive.firmware);
  if (target.drive.power_state > 0U) parts.push_back(fmt::format("PS{}", *target.drive.power_state));
  if (target.drive.apst == false) parts.emplace_back("APST off");
  if (target.drive.link_power) parts.push_back("link power " + *target.drive.link_power);
  std::erase(parts, "");
  return titled_line("Target", join(parts)) + (target.drive.missing ? titled_line("", *target.drive.missing) : "");
}

std::string instrument_line(const StreamInfo& instrument) {
  // The rate of a polled instrument is only that of the grid on which its readings are stored.
  const Seconds interval =
      instrument.reading_interval ? Seconds(*instrument.reading_interval) : Seconds(1 / instrument.rate);
  const std::string pace = instrument.delivery == Delivery::kPolled ? "a reading every " + format_figure(interval, "s")
                                                                    : format_si(instrument.rate, "S/s");
  const std::string mark = power_mark(instrument);
  return titled_line("Instrument", instrument.instrument + ", " + pace + (mark.empty() ? "" : "; " + mark));
}

bool has_sheet(const Result& result) { return result.sections.datasheet && !result.sections.datasheet->cells.empty(); }

std::string setup_text(const Result& result) {
  std::string text;
  if (result.simulated) text += "SIMULATED: these figures come from a model, not from hardware.\n";
  if (!result.complete) text += "INCOMPLETE: this holds only the runs that were finished.\n";
  if (!result.label.empty()) text += titled_line("Label", result.label);
  if (result.setup.target) text += target_line(*result.setup.target);
  if (result.setup.instrument) text += instrument_line(*result.setup.instrument);
  if (!result.setup.power_formula.empty()) text += titled_line("Power", result.setup.power_formula);
  if (result.sections.difference) return text + alternation_text(*result.sections.difference);
  if (result.sections.recording) text += recording_text(*result.sections.recording, !result.runs.empty());
  if (has_sheet(result)) return text;  // which has idle power from a longer watch
  if (const auto idle = result.idle_power()) {
    const auto ratio = result.active_to_idle();
    text += titled_line(
        "Idle power",
        format_figure(idle, "W") +
            (ratio && ratio->value > 1.05 ? fmt::format("; active is up to {:.3g} times that", ratio->value) : ""));
  }
  // The table of idle levels has every sleep state, of which the rest beside a run shows only the first.
  if (const auto sleep = result.sleep_power(); sleep && !result.sections.idle_states)
    text += titled_line("Asleep", format_figure(sleep, "W"));
  return text;
}

std::string meter_name(const MeterFigures& meter, const ResultSetup& setup) {
  const auto found = std::ranges::find(setup.meters, meter.name, &MeterSetup::name);
  const std::string mark = found != setup.meters.end() ? power_mark(found->instrument)
                           : meter.self_reported       ? "self-reported"
                                                       : "";
  return mark.empty() ? meter.name : fmt::format("{} ({})", meter.name, mark);
}

std::string meters_table(const ShownRuns& runs, const ResultSetup& setup) {
  TextTable table{{"Run", "Meter", "Power", "Energy", "Energy/IO", "Net of idle", "flipwatt's own cores"}};
  for (const auto& [name, run] : runs) {
    for (const MeterFigures& meter : run->meters) {
      table.push_back({name, meter_name(meter, setup), format_figure(meter.power, "W"),
                       format_figure(meter.energy, "J"), format_figure(meter.energy_per_io, "J"),
                       format_figure(meter.net_energy_per_io, "J"),
                       meter.flipwatt_cores ? fmt::format("{:.2f}", *meter.flipwatt_cores) : "-"});
    }
  }
  if (table.size() == 1) return {};
  drop_unknown_columns(table);
  return "\n" + format_table(table, "ll");
}

std::string runs_text(const ShownRuns& runs, const ResultSetup& setup, bool has_repetitions) {
  if (runs.empty()) return {};
  return runs_table(runs, has_repetitions) + meters_table(runs, setup) + run_parts_text(runs);
}

std::string conclusions_text(const Result& result) {
  const Sections& sections = result.sections;
  std::string text = power_states_text(result);
  const auto add = [&](const TextTable& table) {
    text += "\n" + format_table(table, std::string(table.front().size(), 'l'));
  };
  if (sections.tuning) add(tuning_table(*sections.tuning));
  if (sections.characteristics) add(characteristics_table(*sections.characteristics));
  if (sections.hints) add(hints_table(*sections.hints));
  return text;
}

}  // namespace

std::string result_text(const Result& result, Detail detail) {
  if (has_sheet(result))
    return setup_text(result) + datasheet_text(*result.sections.datasheet, detail == Detail::kEveryRow);
  const std::string levels = idle_states_text(result);
  if (!levels.empty() && result.runs.size() == 1) return setup_text(result) + levels;
  ShownRuns runs;
  for (const Repetitions& experiment : find_experiments(result.runs)) {
    runs.push_back({experiment.name, &result.runs[experiment.median]});
  }
  const bool has_repetitions = runs.size() < result.runs.size();
  const std::string conclusions = conclusions_text(result) + (levels.empty() ? "" : "\n" + levels);
  if (detail == Detail::kEveryRow || runs.size() <= kRowsOnOneScreen) {
    return setup_text(result) + runs_text(runs, result.setup, has_repetitions) + conclusions;
  }
  const std::size_t rows = runs.size();
  if (!conclusions.empty()) std::erase_if(runs, [](const ShownRun& shown) { return !shown.run->varies.empty(); });
  runs.resize(std::min(runs.size(), kRowsOnOneScreen));
  return setup_text(result) + conclusions + runs_text(runs, result.setup, has_repetitions) +
         fmt::format("\n{} more rows are left out; 'flipwatt show DIR --all' prints them.\n", rows - runs.size());
}

Warnings warnings_to_show(const Result& result) {
  Warnings warnings = result.warnings, of_runs;
  std::map<std::string, std::size_t> counts;
  const bool has_several = result.runs.size() > 1;
  for (const Repetitions& experiment : find_experiments(result.runs)) {
    for (const std::size_t index : experiment.runs) {
      for (Warning warning : result.runs[index].warnings) {
        // The means hold, and nothing here shows single IOs. `export --ios` does, and gives this warning.
        if (warning.is(warning::kRateTooLow)) continue;
        if (has_several) warning.message = experiment.name + ": " + warning.message;
        if (++counts[warning.code] == 1 || !has_several) of_runs.push_back(std::move(warning));
      }
    }
  }
  for (Warning& warning : of_runs) {
    const std::size_t others = counts[warning.code] - 1;
    if (others > 0 && has_several) warning.message += fmt::format(" ({} more like it in the report.)", others);
  }
  append(warnings, of_runs);
  return warnings;
}

}  // namespace flipwatt::station
