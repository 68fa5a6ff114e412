#include "station/output/terminal/result_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/strings.h"
#include "core/values.h"
#include "station/output/terminal/drive_text.h"
#include "station/output/terminal/findings_text.h"
#include "station/output/terminal/recording_text.h"
#include "station/output/terminal/run_text.h"
#include "station/result/experiments.h"
#include "station/result/figures.h"

namespace flipwatt::station {
namespace {

using ShownRuns = std::vector<const RunResult*>;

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
  return titled_line("Instrument",
                     instrument.instrument + ", " + pace + (instrument.self_reported ? "; self-reported" : ""));
}

std::string setup_text(const Result& result) {
  std::string text;
  if (result.simulated) text += "SIMULATED: these figures come from a model, not from hardware.\n";
  if (!result.complete) text += "INCOMPLETE: this holds only the runs that were finished.\n";
  if (!result.label.empty()) text += titled_line("Label", result.label);
  if (result.setup.target) text += target_line(*result.setup.target);
  if (result.setup.instrument) text += instrument_line(*result.setup.instrument);
  if (!result.setup.power_formula.empty()) text += titled_line("Power", result.setup.power_formula);
  if (result.sections.recording) text += recording_text(*result.sections.recording, !result.runs.empty());
  if (const auto idle = result.idle_power()) {
    const auto ratio = result.active_to_idle();
    text += titled_line(
        "Idle power",
        format_figure(idle, "W") +
            (ratio && ratio->value > 1.05 ? fmt::format("; active is up to {:.3g} times that", ratio->value) : ""));
  }
  if (const auto sleep = result.sleep_power()) text += titled_line("Asleep", format_figure(sleep, "W"));
  return text;
}

std::string runs_table(const ShownRuns& runs) {
  TextTable table{{"Run"}};
  for (const RunResult* run : runs) table.push_back({run_name(*run)});
  for (const Figure& figure : figures()) {
    if (figure.heading.empty()) continue;
    table.front().emplace_back(figure.heading);
    for (std::size_t i = 0; i < runs.size(); ++i)
      table[i + 1].push_back(format_cell(figure.get(*runs[i]), figure.unit));
  }
  drop_unknown_columns(table);
  return "\n" + format_table(table);
}

std::string meters_table(const ShownRuns& runs) {
  TextTable table{{"Run", "Meter", "Power", "Energy", "Energy/IO", "Net of idle", "flipwatt's own cores"}};
  for (const RunResult* run : runs) {
    for (const MeterFigures& meter : run->meters) {
      table.push_back({run_name(*run), meter.name + (meter.self_reported ? " (self-reported)" : ""),
                       format_figure(meter.power, "W"), format_figure(meter.energy, "J"),
                       format_figure(meter.energy_per_io, "J"), format_figure(meter.net_energy_per_io, "J"),
                       meter.flipwatt_cores ? fmt::format("{:.2f}", *meter.flipwatt_cores) : "-"});
    }
  }
  if (table.size() == 1) return {};
  drop_unknown_columns(table);
  return "\n" + format_table(table, "ll");
}

std::string tail_remark(const ShownRuns& runs) {
  const RunResult* largest =
      std::ranges::max(runs, {}, [](const RunResult* run) { return run->tail_share.value_or(0); });
  if (largest->tail_share.value_or(0) < analysis::kLargeTailShare) return {};
  return fmt::format("Work after the last IO took {}{} of the energy{}. Full/IO counts it, and Energy/IO does not.\n",
                     runs.size() > 1 ? "up to " : "", format_share(*largest->tail_share),
                     runs.size() > 1 ? ", in " + printable(run_name(*largest)) : "");
}

std::string runs_text(const ShownRuns& runs, bool has_repetitions) {
  if (runs.empty()) return {};
  std::string text = runs_table(runs);
  if (has_repetitions) text += "Each row is the median of its repetitions, by response time.\n";
  if (std::ranges::any_of(runs, [](const RunResult* run) { return run->power.has_value(); })) {
    const bool has_full =
        std::ranges::any_of(runs, [](const RunResult* run) { return run->full_energy_per_io.has_value(); });
    text += fmt::format("Figures cover the running phase{}; ± gives the 95% interval.\n",
                        has_full ? ", but Full/IO the whole run and its tail" : "");
    text += tail_remark(runs);
  }
  text += meters_table(runs);
  if (runs.size() == 1) text += run_details_text(*runs.front());
  for (const RunResult* run : runs) text += run_parts_text(*run, runs.size() == 1);
  return text;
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
  const std::string levels = idle_states_text(result);
  if (!levels.empty() && result.runs.size() == 1) return setup_text(result) + levels;
  ShownRuns runs;
  for (const Repetitions& experiment : find_experiments(result.runs)) runs.push_back(&result.runs[experiment.median]);
  const bool has_repetitions = runs.size() < result.runs.size();
  const std::string conclusions = conclusions_text(result) + (levels.empty() ? "" : "\n" + levels);
  if (detail == Detail::kEveryRow || runs.size() <= kRowsOnOneScreen) {
    return setup_text(result) + runs_text(runs, has_repetitions) + conclusions;
  }
  const std::size_t rows = runs.size();
  if (!conclusions.empty()) std::erase_if(runs, [](const RunResult* run) { return !run->varies.empty(); });
  runs.resize(std::min(runs.size(), kRowsOnOneScreen));
  return setup_text(result) + conclusions + runs_text(runs, has_repetitions) +
         fmt::format("\n{} more rows are left out; 'flipwatt show DIR --all' prints them.\n", rows - runs.size());
}

Warnings warnings_to_show(const Result& result) {
  Warnings warnings = result.warnings, of_runs;
  std::map<std::string, std::size_t> counts;
  const bool has_several = result.runs.size() > 1;
  for (const RunResult& run : result.runs) {
    for (Warning warning : run.warnings) {
      if (has_several) warning.message = run_name(run) + ": " + warning.message;
      if (++counts[warning.code] == 1 || !has_several) of_runs.push_back(std::move(warning));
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
