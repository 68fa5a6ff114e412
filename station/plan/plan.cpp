#include "station/plan/plan.h"

#include <xxhash.h>

#include <algorithm>
#include <bit>

#include "core/error.h"
#include "core/warnings/results.h"
#include "station/plan/sweep.h"
#include "station/result/json.h"

namespace flipwatt::station {
namespace {

constexpr unsigned kBenchmarkRepetitions = 3;

struct Entry {
  Step step;
  unsigned experiment, repetition;
  std::optional<unsigned> power_state;
  bool varies_power;
};

/// How far a pattern moves the device from its state.
int disturbance(const Pattern& pattern) {
  return (pattern.has(Baseline::kSequentialWrite) ? 2 : 0) + (pattern.has(Baseline::kRandomWrite) ? 1 : 0);
}

void check_run_count(std::size_t count) {
  if (count > kMostRuns) throw InputError("the plan has over {} runs, which is the limit; lower --repeat", kMostRuns);
}

/// Calls `add(power state, experiment's id)` for each run of one repetition. Each state is an experiment of its own,
/// numbered after `last_experiment`.
template <class Add>
void for_each_power_state(const Experiment& experiment, const PlanSetting& setting, unsigned repetition,
                          unsigned last_experiment, Add add) {
  const auto in_order = power_states_for(experiment.power(), setting.power_states, 1);
  for (const std::optional<unsigned> state : power_states_for(experiment.power(), setting.power_states, repetition)) {
    add(state, last_experiment + 1 + static_cast<unsigned>(std::ranges::find(in_order, state) - in_order.begin()));
  }
}

unsigned power_state_count(const Experiment& experiment, const PlanSetting& setting) {
  return static_cast<unsigned>(power_states_for(experiment.power(), setting.power_states, 1).size());
}

unsigned repetitions_of(const Experiment& experiment) {
  return experiment.repeat.value_or(experiment.has("bench") || experiment.power().is_sweep() ? kBenchmarkRepetitions
                                                                                             : 1);
}

void set_power_state(PlannedRun& run, std::optional<unsigned> state, bool is_varied) {
  run.parameters.power_state = state;
  if (!is_varied || !run.benchmark.empty()) return;
  run.benchmark = kPowerStatesBenchmark;
  run.varies = kPowerStateKey;
}

std::vector<Entry> ordered_entries(const PlanRequest& request, const PlanSetting& setting, Warnings& notes) {
  std::vector<Entry> entries;
  unsigned last_id = 0;
  for (const Experiment& experiment : request.experiments) {
    const unsigned repeat = repetitions_of(experiment), states = power_state_count(experiment, setting);
    const bool varies_power = experiment.has_power_benchmark || experiment.power().is_sweep();
    for (const Step& step : sweep(experiment, setting.target, setting.profile, notes)) {
      check_run_count(entries.size() + std::size_t{repeat} * states);
      for (unsigned repetition = 1; repetition <= repeat; ++repetition) {
        for_each_power_state(experiment, setting, repetition, last_id, [&](std::optional<unsigned> state, unsigned id) {
          entries.push_back({step, id, repetition, state, varies_power});
        });
      }
      last_id += states;
    }
  }
  // Repetitions lie apart, so that they differ if the device drifts.
  std::ranges::stable_sort(
      entries, {}, [](const Entry& entry) { return std::pair(disturbance(entry.step.pattern), entry.repetition); });
  return entries;
}

/// Hands out each region's spaces one after another.
class Spaces {
 public:
  explicit Spaces(std::uint32_t sector_size) : sector_size_(sector_size) {}

  /// Moves the step's sequential writes to a fresh space. Returns whether the region had to be started again.
  bool place(Step& step) {
    Pattern& pattern = step.pattern;
    const Space region = step.region;
    const std::uint64_t alignment =
        std::clamp<std::uint64_t>(std::bit_floor(region.size / 256), sector_size_, kSpaceAlignment);
    std::uint64_t& used = used_[{region.offset, region.size}];
    const std::uint64_t needed = *step.own_space + pattern.io_shift;
    const bool is_used_up = used + needed > region.size;
    if (is_used_up) used = 0;
    const Space space{region.offset + used, *step.own_space};
    used = (used + needed + alignment - 1) / alignment * alignment;

    if (pattern.baseline != Baseline::kSequentialWrite) {
      pattern.mix_space = space;
      return is_used_up;
    }
    if (pattern.mix && pattern.mix != pattern.baseline)
      pattern.mix_space = {pattern.target_offset, pattern.target_size};
    pattern.target_offset = space.offset;
    pattern.target_size = space.size;
    return is_used_up;
  }

 private:
  std::uint32_t sector_size_;
  std::map<std::pair<std::uint64_t, std::uint64_t>, std::uint64_t> used_;
};

Plan empty_plan(const PlanRequest& request, const PlanSetting& setting) {
  const Duration usual =
      setting.target.kind == TargetKind::kNull ? Duration{} : setting.profile.value_or(Profile{}).pause;
  Plan plan{.pause = request.pause_between.value_or(usual), .state = request.state ? request.state : setting.state};
  if (setting.profile) plan.notes = profile_warnings(*setting.profile, setting.target);
  return plan;
}

Warning unknown_state_note(bool reuses_spaces) {
  return {warning::kStateUnknown,
          fmt::format("The device's state is unknown, so its writes may be several times faster than after long use.{} "
                      "Run 'flipwatt prepare' first, or add --state random.",
                      reuses_spaces ? " With no state to reset it to, sequential writes use their spaces again." : "")};
}

}  // namespace

Plan make_plan(const PlanRequest& request, const PlanSetting& setting) {
  Plan plan = empty_plan(request, setting);
  std::vector<Entry> entries = ordered_entries(request, setting, plan.notes);
  const auto movable =
      std::ranges::count_if(entries, [](const Entry& entry) { return entry.step.own_space.has_value(); });
  Spaces spaces(setting.target.sector_size);
  bool reuses_spaces = false, benchmarks_writes = false;
  for (auto& [step, experiment, repetition, power_state, varies_power] : entries) {
    const bool is_used_up = step.own_space && (movable > 1 || step.benchmark != nullptr) && spaces.place(step);
    step.pattern.seed += plan.runs.size();  // the same offsets again could be served from the drive's buffer
    PlannedRun& run = plan.runs.emplace_back(plan_pattern(step.pattern, step.io_ignore));
    run.experiment = experiment;
    run.repetition = repetition;
    if (step.benchmark != nullptr) {
      run.benchmark = step.benchmark->name;
      run.varies = step.benchmark->varies;
      benchmarks_writes |= step.pattern.has(Mode::kWrite);
    }
    set_power_state(run, power_state, varies_power);
    if (is_used_up && plan.state) run.resets = step.region;
    reuses_spaces |= is_used_up;
    if (request.state && std::ranges::count(plan.prepares, step.region) == 0) plan.prepares.push_back(step.region);
  }
  if (!plan.state && setting.target.kind != TargetKind::kNull && (benchmarks_writes || reuses_spaces)) {
    plan.notes.push_back(unknown_state_note(reuses_spaces));
  }
  return plan;
}

Plan make_plan(std::vector<PlannedRun> runs, const Experiment& counts, const PlanRequest& request,
               const PlanSetting& setting) {
  const unsigned repeat = repetitions_of(counts), states = power_state_count(counts, setting);
  check_run_count(runs.size() * repeat * states);
  for (PlannedRun& run : runs) {
    if (counts.has("io_ignore")) run.io_ignore = counts.io_ignore;
    if (counts.io_ignore && *counts.io_ignore >= run.workload().count()) {
      throw InputError("ignoring {} IOs leaves none of the trace to measure; lower --io-ignore", *counts.io_ignore);
    }
  }
  Plan plan = empty_plan(request, setting);
  if (request.state) plan.prepares.push_back({0, setting.target.size});
  for (unsigned repetition = 1; repetition <= repeat; ++repetition) {
    for (unsigned number = 0; number < runs.size(); ++number) {
      for_each_power_state(counts, setting, repetition, number * states,
                           [&](std::optional<unsigned> state, unsigned id) {
                             PlannedRun& run = plan.runs.emplace_back(runs[number]);
                             run.experiment = id;
                             run.repetition = repetition;
                             set_power_state(run, state, counts.has_power_benchmark || counts.power().is_sweep());
                           });
    }
  }
  return plan;
}

std::optional<Space> extent_of(const PlanRequest& request) {
  constexpr std::uint64_t kFarthest = std::uint64_t{1} << 61;  // three of these add up without overflow
  std::uint64_t first = kFarthest, end = 0;
  for (const Experiment& experiment : request.experiments) {
    if (!experiment.has("target_size")) return {};
    const Pattern& base = experiment.base;
    for (const Space& space :
         {Space{base.target_offset, base.target_size}, base.mix_space.value_or(Space{base.target_offset, 0})}) {
      first = std::min(first, space.offset);
      end = std::max(end, std::min(space.offset, kFarthest) + std::min(space.size, kFarthest) +
                              std::min(base.io_shift, kFarthest));
    }
  }
  return request.experiments.empty() ? std::nullopt : std::optional(Space{first, end - first});
}

PlanSummary summarise(const Plan& plan) {
  std::uint64_t digest = 0;
  std::size_t resets = 0;
  for (const PlannedRun& run : plan.runs) {
    const std::string text = to_text({identifying_json(run_heading(run)), run.io_ignore, run.resets.has_value()}, -1);
    digest = XXH3_64bits_withSeed(text.data(), text.size(), digest);
    if (run.resets) ++resets;
  }
  return {.runs = plan.runs.size(), .resets = resets, .pause = plan.pause, .digest = fmt::format("{:016x}", digest)};
}

}  // namespace flipwatt::station
