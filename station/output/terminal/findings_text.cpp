#include "station/output/terminal/findings_text.h"

#include <fmt/core.h>

#include "core/values.h"

namespace flipwatt::station {

TextTable characteristics_table(const Characteristics& row) {
  const CharacteristicCosts<Seconds>& time = row.time;
  const CharacteristicCosts<Joules> energy = row.energy.value_or(CharacteristicCosts<Joules>{});
  TextTable rows{{"Characteristic", "Value", "Time", "Energy"}};
  const auto add_baseline = [&](const char* pattern, std::optional<Seconds> seconds, std::optional<Joules> joules) {
    rows.push_back({pattern, format_size(row.io_size), format_figure(seconds, "s"), format_figure(joules, "J")});
  };
  add_baseline("SR", time.sr, energy.sr);
  add_baseline("RR", time.rr, energy.rr);
  add_baseline("SW", time.sw, energy.sw);
  add_baseline("RW", time.rw, energy.rw);
  rows.push_back({"Pause that hides RW's cost", time.rw_pause ? format_si(time.rw_pause->count(), "s", 2) : "none",
                  time.rw_pause ? "as SW" : "-", format_figure(energy.rw_pause, "J")});
  const auto add_factor = [&](const char* name, std::string value, std::optional<double> of_time,
                              std::optional<double> of_energy, std::string_view against) {
    const auto text = [&](std::optional<double> factor) {
      return factor ? fmt::format("{:.1f} × {}", *factor, against) : "-";
    };
    rows.push_back({name, std::move(value), text(of_time), text(of_energy)});
  };
  add_factor("Locality of RW", row.locality ? format_size(*row.locality) : "none", time.locality_factor,
             energy.locality_factor, "SW");
  add_factor("Partitions of SW", row.partitions ? std::to_string(*row.partitions) : "none", time.partitions_factor,
             energy.partitions_factor, "SW");
  add_factor("Reverse writes", "Incr -1", time.reverse_factor, energy.reverse_factor, "SW");
  add_factor("Writes in place", "Incr 0", time.in_place_factor, energy.in_place_factor, "SW");
  add_factor("Large increments", "1 to 8 MiB", time.large_incr_factor, energy.large_incr_factor, "RW");
  if (!row.energy) {
    for (TextRow& cells : rows) cells.pop_back();
  }
  return rows;
}

TextTable hints_table(std::span<const Hint> hints) {
  TextTable rows{{"Hint", "Holds", "Evidence"}};
  for (const Hint& hint : hints) {
    rows.push_back({std::to_string(hint.number), "", hint.text});
    for (const auto& [cost, verdict] : {std::pair{"  time", hint.time}, {"  energy", hint.energy}}) {
      if (verdict) rows.push_back({cost, verdict->holds ? "yes" : "no", "  " + verdict->evidence});
    }
  }
  return rows;
}

TextTable tuning_table(const Profile& profile) {
  const auto count = [](std::optional<std::uint64_t> value) { return value ? std::to_string(*value) : "none"; };
  TextTable rows{{"Pattern", "Response time", "Start-up", "Period", "IOIgnore", "IOCount"}};
  for (const auto& [baseline, pattern] : profile.patterns) {
    rows.push_back({std::string(name(baseline)), format_figure(pattern.response_time, "s"), count(pattern.startup),
                    count(pattern.period), count(pattern.io_ignore), count(pattern.io_count)});
  }
  return rows;
}

std::string tuning_remarks(const Profile& profile) {
  const auto time_text = [](std::optional<Duration> time) -> std::string {
    return !time ? "not measured" : *time > Duration{} ? format_duration(*time) : "none";
  };
  return fmt::format(
      "IOCount includes IOIgnore, and holds the mean response time to ±{} with 95% confidence.\n"
      "Pause between runs: {} (slow reads after random writes: {}; power above idle after a run: {}).\n",
      format_share(profile.precision.value_or(kDefaultPrecision)), time_text(profile.pause),
      time_text(profile.slow_reads), time_text(profile.power_tail));
}

}  // namespace flipwatt::station
