#include "station/output/terminal/run_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/strings.h"
#include "core/values.h"
#include "station/output/terminal/text_table.h"

namespace flipwatt::station {
namespace {

constexpr double kZeroCelsius = 273.15;
constexpr double kLeastShownSource = 0.05;  // of the variance
constexpr std::size_t kMostNamedRuns = 4;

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

std::string count_line(const RunResult& run) {
  if (!run.io_count) return {};
  const std::string ignored =
      run.io_ignore > 0U ? fmt::format(", of which the first {} are ignored", *run.io_ignore) : "";
  return titled_line("IOs", std::to_string(*run.io_count) + ignored);
}

std::string energy_lines(const RunResult& run) {
  if (!run.power) return {};
  TextRow parts{format_figure(run.energy, "J") + " in " + format_figure(run.duration, "s")};
  if (run.net_energy) parts.push_back(format_figure(run.net_energy, "J") + " net of idle");
  if (run.tail_energy && std::abs(run.tail_energy->value.value) <= run.tail_energy->u95.value) {
    parts.emplace_back("no tail seen");
  } else if (run.tail_energy) {
    parts.push_back(format_figure(run.tail_energy, "J") + " in the tail");
    if (run.tail_length() > Duration{}) parts.back() += ", which took " + format_figure(run.tail_length(), "s");
  }
  std::string text = titled_line("Energy", join(parts, "; "));
  TextRow peaks;
  for (const auto& [peak, span] :
       {std::pair{run.peak_100us, "100 µs"}, {run.peak_100ms, "100 ms"}, {run.peak_1s, "1 s"}}) {
    if (peak) peaks.push_back(format_figure(peak, "W") + " over " + span);
  }
  if (!peaks.empty()) text += titled_line("Peak power", join(peaks));
  TextRow ratios;
  if (run.iops_per_watt) ratios.push_back(format_figure(run.iops_per_watt, "") + " IO/s per W");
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

/// Such as "RR, RW and 3 more".
std::string names_text(TextRow names) {
  if (names.size() <= kMostNamedRuns) return printable(join(names));
  const std::size_t more = names.size() - kMostNamedRuns;
  names.resize(kMostNamedRuns);
  return fmt::format("{} and {} more", printable(join(names)), more);
}

/// One line for those that became steady, and one for those that did not.
std::string steady_text(const ShownRuns& runs) {
  std::string text;
  for (const bool reached : {true, false}) {
    TextRow names;
    std::set<std::size_t> rounds;
    for (const auto& [name, run] : runs) {
      if (!run->steady || run->steady->reached != reached) continue;
      names.push_back(name);
      rounds.insert(run->steady->rounds.size());
    }
    if (names.empty()) continue;
    const bool are_all = names.size() > 1 && names.size() == runs.size();
    text += fmt::format("{} {} {}steady after {}{} rounds{}.\n",
                        are_all ? fmt::format("All {} runs", runs.size()) : names_text(names),
                        names.size() == 1 ? "was" : "were", reached ? "" : "not ", *rounds.begin(),
                        rounds.size() > 1 ? fmt::format(" to {}", *rounds.rbegin()) : "",
                        reached ? fmt::format("; the figures cover the last {}", kSteadyRounds) : "");
  }
  return text.empty() ? text : "\n" + text;
}

std::string stages_table(const ShownRun& shown) {
  TextTable table{{"Stages of " + shown.name, "From", "To", "IO/s", "MB/s", "Power", "Energy/IO"}};
  for (const analysis::Stage& stage : shown.run->stages) {
    table.push_back({std::to_string(table.size()), format_figure(stage.from, "s"), format_figure(stage.to, "s"),
                     format_figure(stage.iops, ""), megabytes_text(stage.bytes_per_s), format_figure(stage.power, "W"),
                     format_figure(stage.energy_per_io, "J")});
  }
  return table_text(table);
}

std::string stages_text(const ShownRuns& runs) {
  TextRow names;
  std::string tables;
  for (const ShownRun& shown : runs) {
    if (shown.run->stages.size() < 2) continue;
    names.push_back(shown.name);
    tables += stages_table(shown);
  }
  if (names.size() <= kMostNamedRuns) return tables;
  return fmt::format("\n{} went through several stages, which the report shows.\n", names_text(names));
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

std::string request_text(const std::string& name, const RunResult& run) {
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
  if (run.replay && run.idle_energy_share > 1.0) {
    text += titled_line("Idle power",
                        fmt::format("is above the run's mean, as when the drive sleeps between IOs; the run took {}",
                                    format_figure(run.energy, "J")));
  } else if (run.replay && run.idle_energy_share) {
    text += titled_line("Idle power", fmt::format("took {} of {}", format_share(*run.idle_energy_share),
                                                  format_figure(run.energy, "J")));
  }
  return text.empty() && !run.replay ? text : fmt::format("\n{}\n{}", printable(name), text);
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

std::string run_parts_text(const ShownRuns& runs) {
  const bool is_alone = runs.size() == 1;
  std::string text;
  if (is_alone) text = count_line(*runs.front().run) + energy_lines(*runs.front().run) + drive_lines(*runs.front().run);
  text = (text.empty() ? "" : "\n") + text + steady_text(runs) + stages_text(runs);
  for (const auto& [name, run] : runs) {
    text += (is_alone ? rails_text(*run) : "") + command_text(*run) + request_text(name, *run) +
            (is_alone || run->replay ? classes_text(*run) : "");
  }
  return text;
}

}  // namespace flipwatt::station
