#include "station/findings/idle_states.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/idle_curve.h"
#include "core/statistics.h"
#include "core/values.h"
#include "core/warnings/drive.h"
#include "core/warnings/phases.h"
#include "core/warnings/results.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {
namespace {

using analysis::IdleLevel;
using analysis::IdlePoint;
using analysis::Pause;
using namespace std::chrono_literals;
using analysis::Uncertain;

/// The drive's capacitors pay for part of an IO, and are charged again within this time.
constexpr Duration kRecharge = 3ms;
/// A drive's timer for sleep is taken to be right to one part in this many.
constexpr int kTimerSlack = 5;
/// An adapter and the drive's own housekeeping can add this much to a sleep state. A powered link adds several times
/// more.
constexpr Watts kUndeclaredPower{0.15};

/// Linux lets NVMe drives sleep from this long after their last IO. A meter that sees nothing earlier is slow.
constexpr Duration kEarliestSleep = 100ms;
/// So many readings make a level that `find_idle_levels` is sure to keep, with the blur at either end.
constexpr int kBlursInShortestLevel = 5;

bool is_slow(const analysis::WindowMeter& meter) { return kBlursInShortestLevel * meter.blur() > kEarliestSleep; }

/// The read that ends a pause.
struct WakeUp {
  Duration pause{};
  Window io;
  Duration rest{};  ///< Until the next IO.
};

struct Level {
  IdleLevel times;
  Uncertain power;
  std::size_t wake_ups = 0;
  std::optional<Uncertain> response_time, energy;
};

std::vector<WakeUp> wake_ups_of(const IoLogView& log, const sync::ClockMap& map) {
  std::vector<WakeUp> wake_ups;
  for (std::size_t i = 1; i + 1 < log.size(); ++i) {
    wake_ups.push_back({log[i].submit - log[i - 1].completion(), map.to_recording({log[i].submit, log[i].completion()}),
                        log[i + 1].submit - log[i].completion()});
  }
  return wake_ups;
}

/// The mean, with the errors that the values share and their scatter, which one value cannot show.
std::optional<Uncertain> mean_of(std::span<const Uncertain> values, const std::string& name) {
  if (values.size() < 2) return std::nullopt;
  Uncertain sum;
  Moments moments;
  for (const Uncertain& value : values) {
    sum = sum + value;
    moments.add(value.value());
  }
  const auto count = static_cast<double>(values.size());
  return sum / count + Uncertain::estimated({"scatter", name}, moments.stddev() / std::sqrt(count), values.size() - 1);
}

/// Over a window wide enough for any error of sync, less the idle power on either side of the IO.
std::optional<Uncertain> energy_of(const WakeUp& wake_up, const analysis::WindowMeter& meter, const Level& before,
                                   const Level& awake) {
  const Duration lead = 2 * meter.blur(), trail = lead + kRecharge;
  const Window window{wake_up.io.from - lead, wake_up.io.to + trail};
  if (is_slow(meter) || trail + lead > wake_up.rest || analysis::coverage_of(meter.trace(), window) < 1)
    return std::nullopt;
  const auto power = meter.sampled_power(window);
  if (!power) return std::nullopt;
  // An error of sync moves time from one of the two idle levels to the other.
  const Uncertain shift = Uncertain::rectangular({"sync", ""}, to_seconds(meter.blur()));
  return *power * to_seconds(window.length()) - before.power * (to_seconds(lead) + shift) -
         awake.power * (to_seconds(trail) - shift);
}

void add_wake_ups(Level& level, const Level& awake, Duration until, std::span<const WakeUp> wake_ups,
                  const analysis::WindowMeter& meter) {
  const Seconds from = level.times.from.value + 2 * level.times.from.u95;
  std::vector<Uncertain> times, energies;
  for (const WakeUp& wake_up : wake_ups) {
    if (wake_up.pause < from || wake_up.pause > until) continue;
    times.emplace_back(to_seconds(wake_up.io.length()));
    if (auto energy = energy_of(wake_up, meter, level, awake)) energies.push_back(std::move(*energy));
  }
  level.wake_ups = times.size();
  level.response_time = mean_of(times, fmt::format("time {}", from.count()));
  level.energy = mean_of(energies, fmt::format("energy {}", from.count()));
}

std::vector<Level> measure_levels(const analysis::WindowMeter& meter, std::span<const Pause> pauses,
                                  std::span<const IdlePoint> curve, std::span<const WakeUp> wake_ups) {
  std::vector<Level> levels;
  for (const IdleLevel& times : find_idle_levels(meter, pauses, curve)) {
    if (auto power = power_since(meter, pauses, times.steady)) levels.push_back({times, std::move(*power)});
  }
  if (is_slow(meter) && !levels.empty()) {
    // The drive may be asleep in the first level that shows, so only the reads within that count for it.
    levels.front().times.from = {Seconds(levels.front().times.steady.from), {}};
  }
  for (Level& level : levels) {
    add_wake_ups(level, levels.front(), &level == &levels.back() ? Duration::max() : level.times.steady.to, wake_ups,
                 meter);
  }
  return levels;
}

template <class T>
std::optional<Estimate<T>> quantity(const std::optional<Uncertain>& value) {
  return value ? std::optional(value->estimate<T>()) : std::nullopt;
}

std::optional<Uncertain> beyond(const std::optional<Uncertain>& value, const std::optional<Uncertain>& reference) {
  return value && reference ? std::optional(*value - *reference) : std::nullopt;
}

IdleLevelFigures level_figures(const Level& level, const Level& awake, std::string name) {
  const bool is_awake = &level == &awake;
  const Uncertain saving = awake.power - level.power;
  const auto wake_energy = is_awake ? std::nullopt : beyond(level.energy, awake.energy);
  const bool pays = wake_energy && saving.value() > 2 * saving.u95();
  return {.name = std::move(name),
          .from = level.times.from,
          .power = level.power.estimate<Watts>(),
          .below_floor = level.power.value() <= level.power.u95(),
          .wake_ups = level.wake_ups,
          .first_io_response_time = quantity<Seconds>(level.response_time),
          .wake_time = is_awake ? std::nullopt : quantity<Seconds>(beyond(level.response_time, awake.response_time)),
          .break_even = pays ? quantity<Seconds>(*wake_energy / saving) : std::nullopt,
          .first_io_energy = quantity<Joules>(level.energy),
          .wake_energy = quantity<Joules>(wake_energy),
          .budgets = {{"power_w", level.power.budget()}}};
}

/// A level above the first is the drive at work on its own, not a sleep state.
std::vector<IdleLevelFigures> named_levels(std::span<const Level> levels, const Level& awake) {
  std::vector<IdleLevelFigures> list;
  int sleep_states = 0;
  for (const Level& level : levels) {
    const bool is_higher = level.power.value() > levels.front().power.value();
    list.push_back(level_figures(level, awake,
                                 &level == &awake ? "active idle"
                                 : list.empty()   ? "idle"
                                 : is_higher      ? "background work"
                                                  : fmt::format("sleep {}", ++sleep_states)));
  }
  return list;
}

/// Each state is measured over the time in which APST should keep the drive in it, whether or not power shows a step.
std::vector<DeclaredSleepState> measure_declared(std::span<const PowerState> declared,
                                                 const analysis::WindowMeter& meter, std::span<const Pause> pauses,
                                                 std::span<const WakeUp> wake_ups, const Level& awake) {
  const Duration longest = std::ranges::max(pauses, {}, &Pause::length).length();
  std::vector<DeclaredSleepState> states;
  for (unsigned number = 0; number < declared.size(); ++number) {
    const PowerState& state = declared[number];
    if (state.is_operational) continue;
    DeclaredSleepState& entry =
        states.emplace_back(DeclaredSleepState{number, state.max_power, state.entered_after, state.exit_latency});
    if (!state.entered_after) continue;
    Window since{*state.entered_after + *state.entered_after / kTimerSlack + state.entry_latency.value_or(Duration{}),
                 longest};
    for (const PowerState& deeper : declared.subspan(number + 1)) {
      if (deeper.entered_after)
        since.to = std::min(since.to, *deeper.entered_after - *deeper.entered_after / kTimerSlack);
    }
    if (since.to <= since.from) continue;
    const Window seen{std::max(since.from, *state.entered_after + 2 * meter.blur()),
                      since.to - (is_slow(meter) ? meter.blur() : 0s)};
    if (seen.from < seen.to && meter.trace().recording().info().covers == Covers::kDrive)
      entry.power = quantity<Watts>(power_since(meter, pauses, seen));
    std::vector<Uncertain> times;
    for (const WakeUp& wake_up : wake_ups) {
      const bool ends_in_state = wake_up.pause >= since.from && (wake_up.pause <= since.to || since.to == longest);
      if (ends_in_state) times.emplace_back(to_seconds(wake_up.io.length()));
    }
    entry.wake_time = quantity<Seconds>(beyond(mean_of(times, fmt::format("state {}", number)), awake.response_time));
  }
  return states;
}

/// For the deepest state that draws far more than it declares.
Warnings declared_power_warnings(std::span<const DeclaredSleepState> states) {
  Warnings warnings;
  for (const DeclaredSleepState& state : states) {
    if (!state.power || state.power->value - state.power->u95 <= state.declared_power + kUndeclaredPower) continue;
    warnings = {{warning::kSleepAboveDeclared,
                 fmt::format("The drive declares {} for PS{}, and draws {} when it should be in that state. Most often "
                             "its PCIe link stays powered; look at `flipwatt devices`, and try --link-power l1.2.",
                             format_si(state.declared_power.value, "W"), state.power_state,
                             format_si(state.power->value.value, "W"))}};
  }
  return warnings;
}

Warnings warnings_of(std::span<const IdleLevelFigures> levels, const analysis::WindowMeter& meter) {
  const std::string reading = format_duration(meter.trace().resolution());
  const Duration unseen = kBlursInShortestLevel * meter.blur();
  if (levels.empty() && is_slow(meter)) {
    return {{warning::kNoIdleLevel,
             fmt::format("With a reading every {}, the pauses are too short to show a level. Give --longest "
                         "{:.0f}s or more.",
                         reading, std::ceil(2 * to_seconds(unseen)))}};
  }
  if (levels.empty()) {
    return {{warning::kNoIdleLevel,
             "Power is steady at no time between the reads. Raise --longest, and keep other programs off the "
             "drive."}};
  }
  Warnings warnings;
  if (is_slow(meter)) {
    warnings.push_back(
        {warning::kSlowForIdle,
         fmt::format("With a reading every {}, a level that ends within {} of the last IO may go unseen, so the drive "
                     "may already be asleep in the first. 'flipwatt alternate --apst off,on' finds what sleep saves.",
                     reading, format_duration(unseen))});
  }
  for (const IdleLevelFigures& level : levels) {
    if (!level.below_floor) continue;
    warnings.push_back(
        {warning::kBelowFloor, fmt::format("The power of {} is below what this set-up can tell from zero: it "
                                           "is at most {}. Calibrate the offset with `flipwatt calibrate`, or "
                                           "measure again with a larger shunt or gain.",
                                           level.name, format_si(level.ceiling().value, "W", 2))});
  }
  return warnings;
}

}  // namespace

IdleFindings analyze_idle(const StoredRun& run, std::span<const PowerState> declared) {
  if (!run.power || !run.alignment) return {};
  const sync::ClockMap& map = run.alignment->map;
  std::vector<Pause> pauses;
  for (std::size_t i = 1; i < run.log.size(); ++i) {
    pauses.push_back(map.to_recording({run.log[i - 1].completion(), run.log[i].submit}));
  }
  const analysis::WindowMeter meter(*run.power, run.alignment->u95 + run.recording->info().settling_time.value_or(0s));
  const std::vector<IdlePoint> curve = idle_curve(meter, pauses);
  const std::vector<WakeUp> wake_ups = wake_ups_of(run.log, map);
  const std::vector<Level> levels = measure_levels(meter, pauses, curve, wake_ups);
  IdleStates states;
  if (!levels.empty()) {
    // A slow meter does not see the drive awake, but the host has timed the reads that found it so.
    Level unseen{.power = levels.front().power};
    add_wake_ups(unseen, unseen, kEarliestSleep / 2, wake_ups, meter);
    const Level& awake = is_slow(meter) ? unseen : levels.front();
    states.levels = named_levels(levels, awake);
    states.declared = measure_declared(declared, meter, pauses, wake_ups, awake);
  }
  for (const IdlePoint& point : curve) states.curve.push_back({point.since, {point.watts}, {2 * point.deviation}});
  for (const WakeUp& wake_up : wake_ups) states.wake_ups.push_back({wake_up.pause, wake_up.io.length()});
  Warnings warnings = warnings_of(states.levels, meter);
  append(warnings, declared_power_warnings(states.declared));
  return {states, warnings};
}

}  // namespace flipwatt::station
