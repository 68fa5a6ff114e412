#include "station/output/terminal/drive_text.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/strings.h"
#include "core/values.h"
#include "records/control_request.h"
#include "station/output/terminal/alternation_text.h"
#include "station/output/terminal/text_table.h"

namespace flipwatt::station {
namespace {

/// With more sweeps than the four baseline patterns give, a table for each would fill several screens.
constexpr std::size_t kMostSweepTables = 4;

std::string declared_sleep_text(std::span<const DeclaredSleepState> states) {
  if (states.empty()) return {};
  TextTable rows{{"Sleep state", "APST after", "Declared power", "Measured", "Declared wake time", "Measured"}};
  for (const DeclaredSleepState& state : states) {
    rows.push_back({state_name(state.power_state),
                    state.entered_after ? format_duration(*state.entered_after) : "never",
                    format_si(state.declared_power.value, "W"), format_figure(state.power, "W"),
                    time_or_dash(state.declared_wake_time), format_figure(state.wake_time, "s")});
  }
  return "\n" + format_table(rows, std::string(rows.front().size(), 'l'));
}

std::string sweep_text(const PowerStateSweep& sweep) {
  TextTable rows{{"State", "IOPS", "Speed", "Power", "Limit", "Of limit", "Tail lasts", "Full/IO", "Net of idle"}};
  for (const PowerStateFigures& state : sweep.states) {
    const std::string bound = state.tail_is_cut_off && state.full_energy_per_io ? "over " : "";
    const bool has_share = state.power && state.max_power > Watts{};
    rows.push_back({state_name(state.power_state), state.iops ? format_si(*state.iops, "") : "-",
                    state.bytes_per_s ? format_size(static_cast<std::uint64_t>(*state.bytes_per_s)) + "/s" : "-",
                    format_figure(state.power, "W"), state.max_power ? format_si(state.max_power->value, "W") : "-",
                    has_share ? format_share(state.power->value / *state.max_power) : "-",
                    time_or_dash(state.tail_length), bound + format_figure(state.full_energy_per_io, "J"),
                    bound + format_figure(state.full_net_energy_per_io, "J")});
  }
  drop_unknown_columns(rows);
  std::string verdict = printable(sweep.verdict);
  for (std::size_t end = 0; (end = verdict.find(". ", end)) != std::string::npos;) verdict[++end] = '\n';
  return fmt::format("\nPower states for {}\n{}{}\n", printable(sweep.work), format_table(rows), verdict);
}

std::string sweeps_overview(std::span<const PowerStateSweep> sweeps) {
  TextTable rows{{"Power states for", "Least energy", "Full/IO", "As good"}};
  for (const PowerStateSweep& sweep : sweeps) {
    const auto least = std::ranges::find_if(
        sweep.states, [&](const PowerStateFigures& state) { return state.power_state == sweep.least_energy_state; });
    std::vector<std::string> tied;
    for (const unsigned state : sweep.tied_states) tied.push_back(state_name(state));
    const bool is_ranked = least != sweep.states.end();
    rows.push_back({sweep.work, is_ranked ? state_name(least->power_state) : "not known",
                    is_ranked ? format_figure(least->full_energy_per_io, "J") : "-", tied.empty() ? "-" : join(tied)});
  }
  drop_unknown_columns(rows);
  return "\n" + format_table(rows, "llrl") + "The report gives every state's figures.\n";
}

}  // namespace

std::string state_name(unsigned state) { return fmt::format("PS{}", state); }
std::string time_or_dash(std::optional<Duration> time) { return time ? format_duration(*time) : "-"; }

std::string idle_states_text(const Result& result) {
  const auto& states = result.sections.idle_states;
  if (!states || states->levels.empty()) return {};
  TextTable rows{{"Level", "After", "Power", "If it stayed there", "First IO", "Its energy", "Break-even"}};
  for (const IdleLevelFigures& level : states->levels) {
    rows.push_back(
        {level.name, rows.size() == 1 ? "-" : format_figure(level.from, "s"),
         level.below_floor ? "below " + format_si(level.ceiling().value, "W", 2) : format_figure(level.power, "W"),
         level.below_floor ? "-" : per_year_text(level.power), format_figure(level.first_io_response_time, "s"),
         format_figure(level.first_io_energy, "J"), format_figure(level.break_even, "s")});
  }
  drop_unknown_columns(rows);
  return "\n" + format_table(rows, std::string(rows.front().size(), 'l')) + declared_sleep_text(states->declared);
}

std::string power_states_text(const Result& result) {
  const auto& sweeps = result.sections.power_states;
  if (!sweeps) return {};
  if (sweeps->size() > kMostSweepTables) return sweeps_overview(*sweeps);
  std::string text;
  for (const PowerStateSweep& sweep : *sweeps) text += sweep_text(sweep);
  return text;
}

}  // namespace flipwatt::station
