#include "station/cli/result_text.h"

#include <fmt/core.h>

#include <map>

#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/cli/terminal.h"
#include "station/findings/experiments.h"
#include "station/findings/idle_states.h"
#include "station/findings/summary.h"
#include "station/session/tune.h"

namespace flipwatt::cli {
namespace {

using Row = std::vector<std::string>;
using Table = std::vector<Row>;

constexpr const char* kUnknown = "-";

std::string quantity(const Json& json, std::string_view path, std::string_view unit) {
  const auto estimate = estimate_at(json, path);
  return estimate ? format_estimate(*estimate, unit) : kUnknown;
}

std::string number(const Json& json, std::string_view path, std::string_view unit) {
  const auto value = number_at(json, path);
  return value ? format_si(*value, unit) : kUnknown;
}

std::string count(const Json& json, std::string_view path) {
  const auto value = number_at(json, path);
  return value ? fmt::format("{:.0f}", *value) : kUnknown;
}

void print_line(std::string_view title, const std::string& text) { fmt::print("{:<12}{}\n", title, printable(text)); }

void print_setup(const Json& document) {
  if (document.at("simulated") == true) fmt::print("SIMULATED: these figures come from a model, not from hardware.\n");
  if (document.at("complete") != true) fmt::print("INCOMPLETE: this holds only the runs that were finished.\n");
  if (const std::string label = text_at(document, "label"); !label.empty()) print_line("Label", label);
  if (const Json& target = lookup(document, "setup/target"); target.is_object()) {
    Row parts{text_at(target, "name"), text_at(target, "model")};
    if (const Json& size = lookup(target, "size_bytes"); size.is_number_unsigned()) parts.push_back(format_size(size));
    std::erase(parts, "");
    print_line("Target", join(parts));
  }
  if (const Json& instrument = lookup(document, "setup/instrument"); instrument.is_object()) {
    // The rate of a polled instrument is only that of the grid on which its readings are stored.
    const std::string pace = text_at(instrument, "delivery") == "polled"
                                 ? "a reading every " + number(instrument, "reading_interval_s", "s")
                                 : number(instrument, "rate_hz", "S/s");
    print_line("Instrument", text_at(instrument, "name") + ", " + pace);
  }
  if (const Json& whole = lookup(document, "recording"); whole.is_object()) {
    print_line("Recording", fmt::format("{}, {}, mean {}", number(whole, "duration_s", "s"),
                                        quantity(whole, "energy_j", "J"), quantity(whole, "power_w", "W")));
  }
  if (estimate_at(document, "idle/power_w")) {
    const auto ratio = estimate_at(document, "active_to_idle");
    print_line("Idle power",
               quantity(document, "idle/power_w", "W") +
                   (ratio && ratio->value > 1 ? fmt::format("; active is up to {:.3g} times that", ratio->value) : ""));
  }
}

void drop_unknown_columns(Table& table) {
  for (std::size_t column = table.front().size(); column-- > 1;) {
    if (std::any_of(table.begin() + 1, table.end(), [&](const Row& row) { return row[column] != kUnknown; })) continue;
    for (Row& row : table) row.erase(row.begin() + static_cast<std::ptrdiff_t>(column));
  }
}

void print_runs(const std::vector<const Json*>& runs) {
  Table table{{"Run", "IOs", "Ignored", "Mean time", "p99", "IOPS", "Power", "Energy/IO", "Net of idle", "Tail"}};
  for (const Json* run : runs) {
    table.push_back({station::run_name(*run), count(*run, "io_count"), count(*run, "io_ignore"),
                     number(*run, "response_time_s/mean", "s"), number(*run, "response_time_s/p99", "s"),
                     number(*run, "iops", ""), quantity(*run, "power_w", "W"), quantity(*run, "energy_per_io_j", "J"),
                     quantity(*run, "net_energy_per_io_j", "J"), quantity(*run, "tail_energy_j", "J")});
  }
  drop_unknown_columns(table);
  fmt::print("\n");
  print_table(table);
}

void print_details(const Json& run) {
  fmt::print("\n");
  print_line("Energy", fmt::format("{} in {}; {} net of idle; {} in the tail", quantity(run, "energy_j", "J"),
                                   number(run, "duration_s", "s"), quantity(run, "net_energy_j", "J"),
                                   quantity(run, "tail_energy_j", "J")));
  Row peaks;
  for (const auto& [key, span] : {std::pair{"peak_power_100us_w", "100 µs"}, {"peak_power_100ms_w", "100 ms"}}) {
    if (estimate_at(run, key)) peaks.push_back(quantity(run, key, "W") + " over " + span);
  }
  if (!peaks.empty()) print_line("Peak power", join(peaks));
  if (estimate_at(run, "iops_per_w")) {
    print_line("Efficiency",
               fmt::format("{} IOPS/W, {}/GiB", quantity(run, "iops_per_w", ""), quantity(run, "j_per_gib", "J")));
  }
  print_line("Sync",
             fmt::format("{}, within {}; samples cover {} of the run", text_at(run, "sync/method"),
                         number(run, "sync/u95_s", "s"), format_share(number_at(run, "coverage").value_or(NAN))));
  Row sources;
  for (const Json& source : lookup(run, "uncertainty/energy_per_io_j")) {
    const double share = number_at(source, "share").value_or(0);
    const bool is_assumed = lookup(source, "assumed") == true;
    if (share < 0.05) continue;
    sources.push_back(
        fmt::format("{} {}{}", text_at(source, "source"), format_share(share), is_assumed ? " (assumed)" : ""));
  }
  if (!sources.empty()) print_line("Uncertainty", join(sources));
}

/// Nothing for a run of one mode and size.
void print_classes(const Json& run) {
  Table table{{"IOs", "Count", "Mean time", "p99", "Energy in flight", "Energy/IO"}};
  for (const char* key : {"by_mode", "by_size"}) {
    for (const Json& ios : lookup(run, key)) {
      const Json& size = lookup(ios, "max_size_bytes");
      table.push_back({size.is_number_unsigned() ? "up to " + format_size(size) : text_at(ios, "mode"),
                       count(ios, "io_count"), number(ios, "response_time_s/mean", "s"),
                       number(ios, "response_time_s/p99", "s"), quantity(ios, "energy_j", "J"),
                       quantity(ios, "energy_per_io_j", "J")});
    }
  }
  if (table.size() == 1) return;
  drop_unknown_columns(table);
  fmt::print("\n");
  print_table(table);
}

void print_replay(const Json& run) {
  fmt::print("\n{}\n", printable(station::run_name(run)));
  if (lookup(run, "replay/lateness_s").is_object()) {
    print_line("Ran late", fmt::format("by {} on average, and {} at most", number(run, "replay/lateness_s/mean", "s"),
                                       number(run, "replay/lateness_s/max", "s")));
  }
  if (const auto idle = number_at(run, "idle_energy_share")) {
    print_line("Idle power", fmt::format("took {} of {}", format_share(*idle), quantity(run, "energy_j", "J")));
  }
}

void print_command(const Json& command) {
  fmt::print("\n");
  print_line("Command", fmt::format("ended with status {} after {}; writing its cached data took {}",
                                    count(command, "exit_status"), number(command, "duration_s", "s"),
                                    number(command, "flush_s", "s")));
  for (const auto& [title, ios, bytes] :
       {std::tuple{"Reads", "reads", "read_bytes"}, {"Writes", "writes", "write_bytes"}}) {
    const Json& size = lookup(command, bytes);
    if (size.is_number_unsigned()) print_line(title, count(command, ios) + ", " + format_size(size));
  }
}

void print_section(const Table& table) {
  if (table.empty()) return;
  fmt::print("\n");
  print_table(table, std::string(table.front().size(), 'l'));
}

}  // namespace

void print_result_text(const Json& document) {
  print_setup(document);
  const Json& all_runs = document.at("runs");
  std::vector<const Json*> runs;
  for (const station::Repetitions& experiment : station::find_experiments(all_runs)) {
    runs.push_back(&all_runs[experiment.median]);
  }
  if (const Table levels = station::idle_states_table(document); !levels.empty()) return print_section(levels);
  if (runs.empty()) return;
  print_runs(runs);
  if (runs.size() < all_runs.size()) fmt::print("Each row is the median of its repetitions, by response time.\n");
  if (std::ranges::any_of(runs, [](const Json* run) { return estimate_at(*run, "power_w").has_value(); })) {
    fmt::print("Figures cover the running phase; ± gives the 95% interval.\n");
    if (runs.size() == 1) print_details(*runs.front());
  }
  for (const Json* run : runs) {
    if (run->contains("command")) print_command(run->at("command"));
    if (run->contains("replay")) print_replay(*run);
    if (run->contains("replay") || runs.size() == 1) print_classes(*run);
  }
  print_section(station::tuning_table(document));
  print_section(station::characteristics_table(document));
  print_section(station::hints_table(document));
}

Warnings warnings_to_show(const Json& document) {
  auto warnings = document.at("warnings").get<Warnings>();
  Warnings of_runs;
  std::map<std::string, std::size_t> counts;
  const Json& runs = document.at("runs");
  for (const Json& run : runs) {
    for (const Json& entry : lookup(run, "warnings")) {
      auto warning = entry.get<Warning>();
      if (runs.size() > 1) warning.message = station::run_name(run) + ": " + warning.message;
      if (++counts[warning.code] == 1 || runs.size() == 1) of_runs.push_back(std::move(warning));
    }
  }
  for (Warning& warning : of_runs) {
    const std::size_t others = counts[warning.code] - 1;
    if (others > 0 && runs.size() > 1) warning.message += fmt::format(" ({} more like it in the report.)", others);
  }
  append(warnings, of_runs);
  return warnings;
}

}  // namespace flipwatt::cli
