#include "station/live/booth/captions.h"

#include "core/error.h"
#include "core/values.h"

namespace flipwatt::station {
namespace {

constexpr const char *kTime = "response_time_s/mean", *kEnergy = "energy_per_io_j/value";
/// uFLIP calls repetitions equal when they differ by no more than this.
constexpr double kAlike = 0.05;
/// Reads that were never slow still give the time that it took to begin them.
constexpr Seconds kLeastSlowTime{1e-3};

std::string figure(const Json& run, const char* key, const char* unit) {
  const auto value = number_at(run, key);
  return value ? format_si(*value, unit) : "–";
}

std::uint64_t count_at(const Json& run, const char* key) {
  return static_cast<std::uint64_t>(number_at(run, key).value_or(0));
}

std::string cost(const Json& run) {
  const std::string time = figure(run, kTime, "s");
  return number_at(run, kEnergy) ? fmt::format("{} and {}", time, figure(run, kEnergy, "J")) : time;
}

std::optional<double> ratio(const Json& above, const Json& below, const char* key) {
  const auto first = number_at(above, key), second = number_at(below, key);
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

std::string reads_name(const Json& run) {
  return fmt::format("{} reads of {}", text_at(run, "pattern") == "SR" ? "sequential" : "random",
                     format_size(count_at(run, "parameters/io_size_bytes")));
}

}  // namespace

Caption bad_measurement(const RunPair& bad) {
  return {.title = "These look like results",
          .text = fmt::format("A random write took {}, and a read {}. But the {} writes were timed from the very "
                              "first, and the reads came straight after writes.",
                              cost(bad.writes), cost(bad.reads), count_at(bad.writes, "io_count")),
          .table = {{"Per IO", "Time", "Energy"},
                    {"Random write", figure(bad.writes, kTime, "s"), figure(bad.writes, kEnergy, "J")},
                    {"Sequential read", figure(bad.reads, kTime, "s"), figure(bad.reads, kEnergy, "J")}}};
}

Caption found_startup(const Json& long_run) {
  const std::uint64_t startup = count_at(long_run, "startup"), period = count_at(long_run, "period");
  const std::string repeats = period > 1 ? fmt::format(", in a rhythm that repeats every {} IOs", period) : "";
  if (startup == 0) {
    return {.title = "No start-up phase showed",
            .text = fmt::format("From the first of {} writes on, each took {} on average{}.",
                                count_at(long_run, "io_count"), cost(long_run), repeats)};
  }
  return {.title = fmt::format("The first {} writes are not like the rest", startup),
          .text = fmt::format("They are the start-up phase, and a sound measurement ignores them. After it a write "
                              "takes {} on average{}.",
                              cost(long_run), repeats)};
}

Caption found_pause(const Json& long_run, Seconds slow_reads, const TourParameters& parameters) {
  const bool stay_slow = slow_reads >= kLeastSlowTime;
  std::string text = stay_slow ? "The drive was still working off the writes." : "No read waited for earlier writes.";
  if (const auto tail = number_at(long_run, "tail_s"); tail > 0) {
    text += fmt::format(" Left alone, it took {} to get back to idle power.", format_duration(Seconds(*tail)));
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
  const auto add_row = [&](const char* name, const Json& bad_run, const Json& good_run, const char* key,
                           const char* unit) {
    if (!number_at(good_run, key)) return;
    caption.table.push_back(
        {name, figure(bad_run, key, unit), figure(good_run, key, unit), error_of(ratio(bad_run, good_run, key))});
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
                             count_at(good.writes, "io_ignore"),
                             count_at(good.writes, "io_count") - count_at(good.writes, "io_ignore"));
  return caption;
}

Caption background_work(const Json& burst) {
  const std::string seen = fmt::format("The host saw {} writes finish in {}.", count_at(burst, "io_count"),
                                       figure(burst, "duration_s", "s"));
  const auto during = number_at(burst, "net_energy_j/value");
  const auto tail = estimate_at(burst, "tail_energy_j");
  if (!during || !tail)
    return {"Without power, the rest is unseen", seen + " What the drive did then was not measured."};
  if (!(tail->value > tail->u95) || *during <= 0) {
    return {"This drive left nothing for later", seen + " Its power then fell straight back to idle."};
  }
  return {.title = fmt::format("{} of the extra energy came after the last IO",
                               format_share(tail->value / (tail->value + *during))),
          .text = fmt::format("{} The drive then worked on for {}, which no response time shows.", seen,
                              figure(burst, "tail_s", "s")),
          .table = {{"Above idle", "Energy"},
                    {"During the writes", format_si(*during, "J")},
                    {"After them", format_si(tail->value, "J")}}};
}

Caption compared_reads(const std::string& title, const Json& first, const Json& second) {
  Caption caption{.title = title, .table = {{"", "Time per IO", "Energy per IO", "Per GiB"}}};
  for (const Json* run : {&first, &second}) {
    caption.table.push_back(
        {fmt::format("{} {}", text_at(*run, "pattern"), format_size(count_at(*run, "parameters/io_size_bytes"))),
         figure(*run, kTime, "s"), figure(*run, kEnergy, "J"), figure(*run, "j_per_gib/value", "J")});
  }
  const auto energy = ratio(first, second, "j_per_gib/value");
  const double factor = energy.value_or(ratio(second, first, "bytes_per_s").value_or(1));
  const char* what = energy ? "energy" : "time";
  const Json &dearer = factor > 1 ? first : second, &cheaper = factor > 1 ? second : first;
  caption.text = std::abs(factor - 1) <= kAlike
                     ? fmt::format("A GiB takes about the same {} either way.", what)
                     : fmt::format("A GiB in {} takes {} the {} of one in {}.", reads_name(dearer),
                                   times(std::max(factor, 1 / factor)), what, reads_name(cheaper));
  return caption;
}

}  // namespace flipwatt::station
