#include "station/findings/power_states.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/statistics.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/drive.h"
#include "core/warnings/phases.h"
#include "records/control_request.h"
#include "station/findings/run_means.h"
#include "station/result/experiments.h"
#include "station/result/result.h"

namespace flipwatt::station {
namespace {

using StateEnergy = std::optional<Estimate<Joules>> PowerStateFigures::*;

/// Drives report whole kelvins, and neighbouring readings of a resting drive differ by one or two.
constexpr double kLargestTemperatureSpreadK = 5;

RunHeading without_power_state(const RunHeading& run) {
  RunHeading heading{
      .pattern = run.pattern, .benchmark = run.benchmark, .varies = run.varies, .parameters = run.parameters};
  heading.parameters.power_state.reset();
  if (heading.varies == "power_state") heading.benchmark = heading.varies = "";
  return heading;
}

/// The finished runs that do the same work, in the order of their first.
std::vector<RunGroup> group_across_states(std::span<const RunResult> runs) {
  std::vector<RunGroup> groups;
  std::map<std::string, std::size_t> places;
  for (const RunResult& run : runs) {
    if (!run.complete) continue;
    const std::size_t place = places.try_emplace(workload_key(without_power_state(run)), groups.size()).first->second;
    if (place == groups.size()) groups.emplace_back();
    groups[place].push_back(&run);
  }
  return groups;
}

std::string name_of_work(const RunHeading& run) {
  const Parameters& parameters = run.parameters;
  std::vector<std::string> parts{run_name(without_power_state(run))};
  if (parameters.trace && !parts.front().ends_with(*parameters.trace)) parts.push_back(*parameters.trace);
  if (parameters.io_size && run.varies != "io_size_bytes") parts.push_back(format_size(*parameters.io_size));
  if (parameters.queue_depth > 1U && run.varies != "queue_depth") {
    parts.push_back(fmt::format("{} in flight", *parameters.queue_depth));
  }
  return join(parts);
}

/// Of the whole run, like the full energy. The running phase would begin at another point of the work in each state.
std::optional<double> mean_speed(const RunGroup& runs, std::optional<double> (analysis::TimelineStep::*speed)() const) {
  double sum = 0;
  for (const RunResult* run : runs) {
    const std::optional<double> own = run->timeline.empty() ? std::nullopt : (analysis::joined(run->timeline).*speed)();
    if (!own) return {};
    sum += *own;
  }
  return sum / static_cast<double>(runs.size());
}

PowerStateFigures figures_of_state(unsigned state, const RunGroup& runs, std::span<const PowerState> declared) {
  PowerStateFigures figures{.power_state = state,
                            .runs = runs.size(),
                            .iops = mean_speed(runs, &analysis::TimelineStep::iops),
                            .bytes_per_s = mean_speed(runs, &analysis::TimelineStep::bytes_per_s),
                            .power = mean_over_repetitions<Watts>(runs, &RunResult::power),
                            .full_energy_per_io = mean_over_repetitions<Joules>(runs, &RunResult::full_energy_per_io),
                            .full_net_energy_per_io = mean_over_repetitions<Joules>(runs, full_net_energy_per_io)};
  if (state < declared.size()) figures.max_power = declared[state].max_power;
  for (const RunResult* run : runs) {
    if (const auto tail = run->tail_length()) {
      figures.tail_length = figures.tail_length.value_or(Duration{}) + *tail / std::ssize(runs);
    }
    figures.tail_is_cut_off = figures.tail_is_cut_off || has_warning(run->warnings, warning::kTailNotSettled);
  }
  return figures;
}

struct EnergyRanking {
  const PowerStateFigures* least;
  std::vector<unsigned> tied;
};

/// Nothing when a state lacks the figure, or when the lowest is only a lower bound.
std::optional<EnergyRanking> rank_states(const std::vector<PowerStateFigures>& states, StateEnergy energy) {
  if (!std::ranges::all_of(states, [&](const PowerStateFigures& state) { return (state.*energy).has_value(); }))
    return {};
  const auto joules = [&](const PowerStateFigures& state) { return (state.*energy)->value.value; };
  EnergyRanking ranking{&*std::ranges::min_element(states, {}, joules), {}};
  if (ranking.least->tail_is_cut_off) return {};
  for (const PowerStateFigures& state : states) {
    const double u95 = std::hypot((state.*energy)->u95.value, (ranking.least->*energy)->u95.value);
    if (&state != ranking.least && joules(state) - joules(*ranking.least) <= u95)
      ranking.tied.push_back(state.power_state);
  }
  return ranking;
}

std::string reason_for_no_verdict(const std::vector<PowerStateFigures>& states) {
  if (std::ranges::none_of(states, [](const PowerStateFigures& state) { return state.power.has_value(); })) {
    return "No power was measured, so the states cannot be ranked by energy.";
  }
  const auto lacking = std::ranges::find_if(states, [](const auto& state) { return !state.full_energy_per_io; });
  if (lacking != states.end()) {
    return fmt::format("The states cannot be ranked, because a run in PS{} has no full energy; see its warnings.",
                       lacking->power_state);
  }
  return "The states cannot be ranked, because the one that looks cheapest was still at work when sampling ended. "
         "Raise "
         "--tail-limit.";
}

std::string ranking_sentences(const std::vector<PowerStateFigures>& states, const EnergyRanking& ranking) {
  const PowerStateFigures& least = *ranking.least;
  std::string text =
      fmt::format("PS{} does this work for the least energy: {} an IO, with idle power and the tail counted.",
                  least.power_state, format_si(least.full_energy_per_io->value.value, "J"));
  for (const PowerStateFigures& state : states) {
    if (&state == &least) continue;
    const double ratio = state.full_energy_per_io->value / least.full_energy_per_io->value;
    if (std::ranges::count(ranking.tied, state.power_state) > 0) {
      text += fmt::format(" PS{} cannot be told from it.", state.power_state);
    } else {
      text += fmt::format(" PS{} takes {}{}.", state.power_state, state.tail_is_cut_off ? "at least " : "",
                          ratio < 2 ? format_share(ratio - 1) + " more" : fmt::format("{:.1f} times as much", ratio));
    }
  }
  const auto net = rank_states(states, &PowerStateFigures::full_net_energy_per_io);
  if (net && net->least != &least && std::ranges::count(net->tied, least.power_state) == 0) {
    text +=
        fmt::format(" On a drive that stays awake anyway, only the energy above idle counts, and PS{} needs the least.",
                    net->least->power_state);
  }
  return text;
}

std::string limit_sentences(const std::vector<PowerStateFigures>& states) {
  std::string text;
  for (const PowerStateFigures& state : states) {
    if (!state.power || !state.max_power || state.power->value - state.power->u95 <= *state.max_power) continue;
    text += fmt::format(" PS{} draws more than the {} that it declares as its limit.", state.power_state,
                        format_si(state.max_power->value, "W"));
  }
  return text;
}

/// A tail need not grow with the work before it, so a slow state's share of it depends on how much was done.
std::string unequal_work_sentence(const RunGroup& runs) {
  const bool has_tail =
      std::ranges::any_of(runs, [](const RunResult* run) { return run->tail_share >= analysis::kLargeTailShare; });
  if (!has_tail || !runs.front()->parameters.duration) return {};
  return " Each state ran for the same time; to give each the same amount of work, use --io-count.";
}

}  // namespace

std::vector<PowerStateSweep> power_state_sweeps(std::span<const RunResult> runs, std::span<const PowerState> declared) {
  std::vector<PowerStateSweep> sweeps;
  for (const RunGroup& group : group_across_states(runs)) {
    std::map<unsigned, RunGroup> by_state;
    for (const RunResult* run : group) {
      if (run->parameters.power_state) by_state[*run->parameters.power_state].push_back(run);
    }
    if (by_state.size() < 2) continue;
    PowerStateSweep& sweep = sweeps.emplace_back(PowerStateSweep{.work = name_of_work(*group.front())});
    for (const auto& [state, repetitions] : by_state)
      sweep.states.push_back(figures_of_state(state, repetitions, declared));
    if (const auto ranking = rank_states(sweep.states, &PowerStateFigures::full_energy_per_io)) {
      sweep.least_energy_state = ranking->least->power_state;
      sweep.tied_states = ranking->tied;
      sweep.verdict = ranking_sentences(sweep.states, *ranking) + unequal_work_sentence(group);
    } else {
      sweep.verdict = reason_for_no_verdict(sweep.states);
    }
    sweep.verdict += limit_sentences(sweep.states);
  }
  return sweeps;
}

Warnings temperature_warnings(std::span<const RunResult> runs) {
  Moments widest;
  std::string work;
  const auto spread = [](const Moments& kelvins) { return kelvins.count > 1 ? kelvins.max - kelvins.min : 0; };
  for (const RunGroup& group : group_across_states(runs)) {
    Moments starts;
    for (const RunResult* run : group) {
      if (run->health.temperature_k) starts.add(run->health.temperature_k->start);
    }
    if (spread(starts) <= spread(widest)) continue;
    widest = starts;
    work = name_of_work(*group.front());
  }
  if (spread(widest) <= kLargestTemperatureSpreadK) return {};
  return {{warning::kTemperaturesDiffer,
           fmt::format("The runs of {} began at temperatures from {} to {}, and a warm drive draws more and throttles "
                       "sooner. Let each wait for the same temperature with --cool-to.",
                       work, format_temperature(widest.min), format_temperature(widest.max))}};
}

}  // namespace flipwatt::station
