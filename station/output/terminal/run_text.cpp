#include "station/output/terminal/run_text.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/strings.h"
#include "core/values.h"
#include "station/output/terminal/text_table.h"
#include "station/result/experiments.h"

namespace flipwatt::station {
namespace {

constexpr double kZeroCelsius = 273.15;
constexpr double kLeastShownSource = 0.05;  // of the variance

std::string table_text(TextTable table) {
  if (table.size() == 1) return {};
  drop_unknown_columns(table);
  return "\n" + format_table(table);
}

std::string uncertainty_line(const RunResult& run) {
  TextRow sources;
  for (const auto& [key, budget] : run.budgets) {
    if (key != "energy_per_io_j") continue;
    for (const calibration::BudgetLine& line : budget) {
      if (line.share < kLeastShownSource) continue;
      sources.push_back(
          fmt::format("{} {}{}", line.source, format_share(line.share), line.assumed ? " (assumed)" : ""));
    }
  }
  return sources.empty() ? "" : titled_line("Uncertainty", join(sources));
}

std::string sync_line(const RunResult& run) {
  if (!run.sync) return {};
  std::string bases = join(run.sync->rests_on);
  std::ranges::replace(bases, '_', ' ');
  return titled_line("Sync", fmt::format("{}{}, within {}; samples cover {} of the run", name(run.sync->method),
                                         bases.empty() ? "" : " (" + bases + ")", format_figure(run.sync->u95, "s"),
                                         format_share(run.coverage.value_or(NAN))));
}

std::string energy_lines(const RunResult& run) {
  if (!run.power) return {};
  TextRow parts{format_figure(run.energy, "J") + " in " + format_figure(run.duration, "s")};
  if (run.net_energy) parts.push_back(format_figure(run.net_energy, "J") + " net of idle");
  if (run.tail_energy) parts.push_back(format_figure(run.tail_energy, "J") + " in the tail");
  if (run.tail_energy && run.tail_length() > Duration{})
    parts.back() += ", which took " + format_figure(run.tail_length(), "s");
  std::string text = titled_line("Energy", join(parts, "; "));
  TextRow peaks;
  for (const auto& [peak, span] : {std::pair{run.peak_100us, "100 µs"}, {run.peak_100ms, "100 ms"}}) {
    if (peak) peaks.push_back(format_figure(peak, "W") + " over " + span);
  }
  if (!peaks.empty()) text += titled_line("Peak power", join(peaks));
  TextRow ratios;
  if (run.iops_per_watt) ratios.push_back(format_figure(run.iops_per_watt, "") + " IOPS/W");
  if (run.joules_per_gib) ratios.push_back(format_figure(run.joules_per_gib, "J") + "/GiB");
  if (!ratios.empty()) text += titled_line("Efficiency", join(ratios));
  return text + sync_line(run) + uncertainty_line(run);
}

std::string drive_lines(const RunResult& run) {
  std::string text;
  if (run.mean_in_flight && run.parameters.queue_depth > 1U) {
    const unsigned asked = *run.parameters.queue_depth * run.parameters.parallel.value_or(1);
    text += titled_line("In flight", fmt::format("{:.1f} IOs on average, of {}", *run.mean_in_flight, asked));
  }
  if (const auto& kelvins = run.health.temperature_k) {
    text += titled_line("Temperature", fmt::format("{:.0f} °C before the run, {:.0f} °C after it",
                                                   kelvins->start - kZeroCelsius, kelvins->end - kZeroCelsius));
  }
  return text;
}

std::string steady_text(const RunResult& run) {
  if (!run.steady) return {};
  const std::size_t rounds = run.steady->rounds.size();
  return fmt::format("\n{} {}.\n", printable(run_name(run)),
                     run.steady->reached ? fmt::format("was steady after {} rounds; the figures cover the last {}",
                                                       rounds, kSteadyRounds)
                                         : fmt::format("was not steady after {} rounds", rounds));
}

std::string stages_text(const RunResult& run) {
  if (run.stages.size() < 2) return {};
  TextTable table{{"Stages of " + run_name(run), "From", "To", "IOPS", "Throughput", "Power", "Energy/IO"}};
  for (const analysis::Stage& stage : run.stages) {
    table.push_back({std::to_string(table.size()), format_figure(stage.from, "s"), format_figure(stage.to, "s"),
                     format_figure(stage.iops, ""),
                     stage.bytes_per_s ? format_size(static_cast<std::uint64_t>(*stage.bytes_per_s)) + "/s" : "-",
                     format_figure(stage.power, "W"), format_figure(stage.energy_per_io, "J")});
  }
  return table_text(table);
}

std::string rails_text(const RunResult& run) {
  TextTable table{{"Rail", "Power", "Energy"}};
  for (const analysis::RailEnergy& rail : run.rails) {
    table.push_back({rail.name, format_figure(rail.power, "W"), format_figure(rail.energy, "J")});
  }
  return table_text(table);
}

/// Nothing for a run of one mode and size.
std::string classes_text(const RunResult& run) {
  TextTable table{{"IOs", "Count", "Mean time", "p99", "Energy in flight", "Energy/IO"}};
  for (const analysis::IoClass& ios : run.classes) {
    table.push_back({ios.mode ? std::string(name(*ios.mode)) : "up to " + format_size(ios.size.value_or(0)),
                     std::to_string(ios.response_time.count), format_figure(ios.response_time.mean, "s"),
                     format_figure(ios.response_time.p99, "s"), format_figure(ios.energy, "J"),
                     format_figure(energy_per_io(ios), "J")});
  }
  return table_text(table);
}

std::string request_text(const RunResult& run) {
  std::string text;
  if (const auto& late = run.replay && !run.lateness ? run.replay->lateness : run.lateness) {
    text += titled_line("Ran late", fmt::format("by {} on average, and {} at most", format_figure(late->mean, "s"),
                                                format_figure(late->max, "s")));
  }
  for (const auto& [title, totals] : {std::pair("Flushes", run.flushes), std::pair("Discards", run.discards)}) {
    if (!totals || run.command) continue;
    text += titled_line(title, fmt::format("{}, which took {} in all and do not count as IOs", totals->count,
                                           format_figure(totals->time, "s")));
  }
  if (run.replay && run.idle_energy_share) {
    text += titled_line("Idle power", fmt::format("took {} of {}", format_share(*run.idle_energy_share),
                                                  format_figure(run.energy, "J")));
  }
  return text.empty() && !run.replay ? text : fmt::format("\n{}\n{}", printable(run_name(run)), text);
}

std::string command_text(const RunResult& run) {
  if (!run.command) return {};
  const CommandFigures& command = *run.command;
  std::string text =
      "\n" + titled_line("Command", fmt::format("ended with status {} after {}; writing its cached data took {}",
                                                command.exit_status, format_figure(command.duration, "s"),
                                                format_figure(command.flush_time, "s")));
  for (const auto& [title, ios, bytes] :
       {std::tuple{"Reads", command.reads, command.read_bytes}, {"Writes", command.writes, command.write_bytes}}) {
    if (ios && bytes) text += titled_line(title, fmt::format("{}, {}", *ios, format_size(*bytes)));
  }
  if (command.flushes > 0U)
    text += titled_line("Flushes", fmt::format("{}, which do not count as IOs", *command.flushes));
  return text;
}

}  // namespace

std::string run_details_text(const RunResult& run) {
  const std::string text = energy_lines(run) + drive_lines(run);
  return text.empty() ? text : "\n" + text;
}

std::string run_parts_text(const RunResult& run, bool is_alone) {
  return steady_text(run) + stages_text(run) + (is_alone ? rails_text(run) : "") + command_text(run) +
         request_text(run) + (is_alone || run.replay ? classes_text(run) : "");
}

}  // namespace flipwatt::station
