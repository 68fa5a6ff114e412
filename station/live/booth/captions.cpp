#include "station/live/booth/captions.h"

#include "core/error.h"
#include "core/values.h"

namespace flipwatt::station {
namespace {

using Measure = std::optional<double> (*)(const RunResult&);
constexpr Measure kTime = [](const RunResult& run) { return number_of(cell_value(run.mean_response_time())); };
constexpr Measure kEnergy = [](const RunResult& run) { return number_of(cell_value(run.energy_per_io)); };
constexpr Measure kEnergyPerGib = [](const RunResult& run) { return number_of(cell_value(run.joules_per_gib)); };
constexpr Measure kThroughput = [](const RunResult& run) { return run.bytes_per_s; };

/// uFLIP calls repetitions equal when they differ by no more than this.
constexpr double kAlike = 0.05;
/// Reads that were never slow still give the time that it took to begin them.
constexpr Seconds kLeastSlowTime{1e-3};

std::string figure(const RunResult& run, Measure measure, const char* unit) {
  const auto value = measure(run);
  return value ? format_si(*value, unit) : "–";
}

std::string cost(const RunResult& run) {
  const std::string time = figure(run, kTime, "s");
  return kEnergy(run) ? fmt::format("{} and {}", time, figure(run, kEnergy, "J")) : time;
}

std::optional<double> ratio(const RunResult& above, const RunResult& below, Measure measure) {
  const auto first = measure(above), second = measure(below);
  return first > 0 && second > 0 ? std::optional(*first / *second) : std::nullopt;
}

std::string times(double factor) { return fmt::format("{:.{}f} times", factor, factor < 10 ? 1 : 0); }

/// How a bad figure stands to the good one, such as "74% too low".
std::string error_of(std::optional<double> factor) {
  if (!factor) return "–";
  if (std::abs(*factor - 1) <= kAlike) return "about right";
  if (*factor >= 2) return times(*factor) + " too high";
  return fmt::format("{} too {}", format_share(std::abs(*factor - 1)), *factor < 1 ? "low" : "high");
}

std::string reads_name(const RunResult& run) {
  return fmt::format("{} reads of {}", run.pattern == "SR" ? "sequential" : "random",
                     format_size(run.parameters.io_size.value_or(0)));
}

std::string cheapest_states(const PowerStateSweep& sweep) {
  if (!sweep.least_energy_state) return "The states cannot be ranked";
  std::string names = fmt::format("PS{}", *sweep.least_energy_state);
  for (const unsigned state : sweep.tied_states) names += fmt::format(" and PS{}", state);
  return names + (sweep.tied_states.empty() ? " needs the least energy" : " are tied for the least energy");
}

}  // namespace

Caption bad_measurement(const RunPair& bad) {
  return {.title = "These look like results",
          .text = fmt::format("A random write took {}, and a read {}. But the {} writes were timed from the very "
                              "first, and the reads came straight after writes.",
                              cost(bad.writes), cost(bad.reads), bad.writes.io_count.value_or(0)),
          .table = {{"Per IO", "Time", "Energy"},
                    {"Random write", figure(bad.writes, kTime, "s"), figure(bad.writes, kEnergy, "J")},
                    {"Sequential read", figure(bad.reads, kTime, "s"), figure(bad.reads, kEnergy, "J")}}};
}

Caption found_startup(const RunResult& long_run) {
  const std::uint64_t startup = long_run.startup.value_or(0), period = long_run.period.value_or(0);
  const std::string repeats = period > 1 ? fmt::format(", in a rhythm that repeats every {} IOs", period) : "";
  if (startup == 0) {
    return {.title = "No start-up phase showed",
            .text = fmt::format("From the first of {} writes on, each took {} on average{}.",
                                long_run.io_count.value_or(0), cost(long_run), repeats)};
  }
  return {.title = fmt::format("The first {} writes are not like the rest", startup),
          .text = fmt::format("They are the start-up phase. A sound measurement leaves a margin and ignores the first "
                              "{}, which the chart shades. After those a write takes {} on average{}.",
                              long_run.io_ignore.value_or(startup), cost(long_run), repeats)};
}

Caption found_pause(const RunResult& long_run, Seconds slow_reads, const TourParameters& parameters) {
  const bool stay_slow = slow_reads >= kLeastSlowTime;
  std::string text = stay_slow ? "The drive was still working off the writes." : "No read waited for earlier writes.";
  if (const auto tail = long_run.tail_length(); tail > Duration{}) {
    text += fmt::format(" Left alone, it took {} to get back to idle power.", format_duration(*tail));
  }
  return {
      .title = stay_slow ? fmt::format("Reads stay slow for {}", format_duration(slow_reads)) : "Reads recover at once",
      .text = text + " The pause between runs is twice the longest such time, and at least a second.",
      .table = {{"Parameter", "Found"},
                {"IOIgnore", std::to_string(parameters.io_ignore)},
                {"IOCount", std::to_string(parameters.io_count)},
                {"Pause", format_duration(parameters.pause)}}};
}

Caption good_beside_bad(const RunPair& good, const RunPair& bad) {
  Caption caption{.table = {{"Per IO", "Bad", "Good", "Bad was"}}};
  const auto add_row = [&](const char* name, const RunResult& bad_run, const RunResult& good_run, Measure measure,
                           const char* unit) {
    if (!measure(good_run)) return;
    caption.table.push_back({name, figure(bad_run, measure, unit), figure(good_run, measure, unit),
                             error_of(ratio(bad_run, good_run, measure))});
  };
  add_row("Write time", bad.writes, good.writes, kTime, "s");
  add_row("Write energy", bad.writes, good.writes, kEnergy, "J");
  add_row("Read time", bad.reads, good.reads, kTime, "s");
  add_row("Read energy", bad.reads, good.reads, kEnergy, "J");
  const auto energy = ratio(good.writes, bad.writes, kEnergy);
  const double factor = energy.value_or(ratio(good.writes, bad.writes, kTime).value_or(1));
  caption.title = factor >= 1.2
                      ? fmt::format("A write really takes {} {}", times(factor), energy ? "the energy" : "as long")
                      : "The good measurement beside the bad";
  caption.text = fmt::format("The same drive, with {} IOs ignored, {} measured, and a pause before each run.",
                             good.writes.io_ignore.value_or(0),
                             good.writes.io_count.value_or(0) - good.writes.io_ignore.value_or(0));
  return caption;
}

Caption background_work(const RunResult& burst) {
  const std::string seen = fmt::format("The host saw {} writes finish in {}.", burst.io_count.value_or(0),
                                       format_figure(burst.duration, "s"));
  const auto during = number_of(cell_value(burst.net_energy));
  const auto tail = estimate_of(cell_value(burst.tail_energy));
  if (!during || !tail)
    return {"Without power, the rest is unseen", seen + " What the drive did then was not measured."};
  if (!(tail->value > tail->u95) || *during <= 0) {
    return {"This drive left nothing for later", seen + " Its power then fell straight back to idle."};
  }
  return {.title = fmt::format("{} of the extra energy came after the last IO",
                               format_share(tail->value / (tail->value + *during))),
          .text = fmt::format("{} The drive then worked on for {}, which no response time shows.", seen,
                              format_figure(burst.tail_length(), "s")),
          .table = {{"Above idle", "Energy"},
                    {"During the writes", format_si(*during, "J")},
                    {"After them", format_si(tail->value, "J")}}};
}

Caption compared_states(const PowerStateSweep& sweep) {
  Caption caption{.title = cheapest_states(sweep),
                  .text = sweep.verdict,
                  .table = {{"State", "IO/s", "Power", "Full energy per IO"}}};
  const auto plain = [](const auto& value, const char* unit) {
    return format_figure(number_of(cell_value(value)), unit);
  };
  for (const PowerStateFigures& state : sweep.states) {
    caption.table.push_back({fmt::format("PS{}", state.power_state), plain(state.iops, ""), plain(state.power, "W"),
                             plain(state.full_energy_per_io, "J")});
  }
  return caption;
}

Caption compared_reads(const std::string& title, const RunResult& first, const RunResult& second) {
  Caption caption{.title = title, .table = {{"", "Time per IO", "Energy per IO", "Per GiB"}}};
  for (const RunResult* run : {&first, &second}) {
    caption.table.push_back({fmt::format("{} {}", run->pattern, format_size(run->parameters.io_size.value_or(0))),
                             figure(*run, kTime, "s"), figure(*run, kEnergy, "J"), figure(*run, kEnergyPerGib, "J")});
  }
  const auto energy = ratio(first, second, kEnergyPerGib);
  const double factor = energy.value_or(ratio(second, first, kThroughput).value_or(1));
  const char* what = energy ? "energy" : "time";
  const RunResult &dearer = factor > 1 ? first : second, &cheaper = factor > 1 ? second : first;
  caption.text = std::abs(factor - 1) <= kAlike
                     ? fmt::format("A GiB takes about the same {} either way.", what)
                     : fmt::format("A GiB in {} takes {} the {} of one in {}.", reads_name(dearer),
                                   times(std::max(factor, 1 / factor)), what, reads_name(cheaper));
  return caption;
}

}  // namespace flipwatt::station
