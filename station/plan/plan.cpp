#include "station/plan/plan.h"

#include <xxhash.h>

#include <algorithm>
#include <bit>

#include "core/error.h"
#include "core/warnings/results.h"
#include "station/plan/replay_plan.h"
#include "station/plan/rounds.h"
#include "station/plan/sweep.h"
#include "station/result/json.h"

namespace flipwatt::station {
namespace {

constexpr unsigned kBenchmarkRepetitions = 3;

/// A run of an experiment, before it has its place among the others.
struct Entry {
  Step step;
  const NamedExperiment* of;
  unsigned experiment, repetition;
  std::optional<unsigned> power_state;
};

/// How far a pattern moves the device from its state.
int disturbance(const Pattern& pattern) {
  return (pattern.has(Baseline::kSequentialWrite) ? 2 : 0) + (pattern.has(Baseline::kRandomWrite) ? 1 : 0);
}

void check_run_count(std::size_t count) {
  if (count > kMostRuns) throw InputError("the plan has over {} runs, which is the limit; lower --repeat", kMostRuns);
}

unsigned repetitions_of(const Experiment& experiment) {
  return experiment.repeat.value_or(experiment.has("bench") || experiment.power().is_sweep() ? kBenchmarkRepetitions
                                                                                             : 1);
}

void set_power_state(PlannedRun& run, std::optional<unsigned> state, const Experiment& experiment) {
  run.parameters.power_state = state;
  if (!run.benchmark.empty() || !(experiment.has_power_benchmark || experiment.power().is_sweep())) return;
  run.benchmark = kPowerStatesBenchmark;
  run.varies = kPowerStateKey;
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

Warning unknown_state_note(bool reuses_spaces) {
  return {warning::kStateUnknown,
          fmt::format("The device's state is unknown, so its writes may be several times faster than after long use.{} "
                      "Run 'flipwatt prepare' first, or add --state random.",
                      reuses_spaces ? " With no state to reset it to, sequential writes use their spaces again." : "")};
}

class Planner {
 public:
  Planner(const PlanRequest& request, const PlanSetting& setting)
      : request_(request), setting_(setting), state_(request.state ? request.state : setting.state) {
    const Duration usual = is_null() ? Duration{} : setting.profile.value_or(Profile{}).pause;
    plan_.pause = request.pause_between.value_or(usual);
    if (setting.profile) plan_.notes = profile_warnings(*setting.profile, setting.target);
  }

  Plan plan() && {
    std::vector<std::vector<Entry>> entries = entries_by_step();
    for (std::size_t i = 0; i < entries.size(); ++i) {
      std::visit(Overloaded{[&](const NamedExperiment&) { add_runs(entries[i]); },
                            [&](const Rounds& rounds) { add_rounds(rounds, entries[i]); },
                            [&](const auto& other) { add(other); }},
                 request_.steps[i]);
    }
    plan_.steps.insert(plan_.steps.begin(), first_prepares_.begin(), first_prepares_.end());
    if (!is_null() && (benchmarks_unknown_state_ || reuses_spaces_))
      plan_.notes.push_back(unknown_state_note(reuses_spaces_));
    return std::move(plan_);
  }

 private:
  bool is_null() const { return setting_.target.kind == TargetKind::kNull; }

  Experiment within_range(Experiment experiment) const {
    const std::uint64_t size = setting_.target.size, start = experiment.base.target_offset + experiment.base.io_shift;
    if (request_.range && !experiment.has("target_size") && start < size)
      experiment.set("target_size", std::to_string(std::min(*request_.range, size - start)));
    return experiment;
  }

  /// Calls `take(power state, experiment's id)` for each run of one repetition. Each state is an experiment of its own,
  /// numbered after `last_id`. Returns how many there are.
  template <class Take>
  unsigned for_each_power_state(const Experiment& experiment, unsigned repetition, unsigned last_id, Take take) {
    const auto states_in = [&](unsigned turn) {
      return power_states_for(experiment.power(), setting_.power_states, setting_.drive.power_state, turn);
    };
    const auto in_order = states_in(1);
    check_run_count(planned_runs_ += in_order.size());
    for (const std::optional<unsigned> state : states_in(repetition)) {
      take(state, last_id + 1 + static_cast<unsigned>(std::ranges::find(in_order, state) - in_order.begin()));
    }
    return static_cast<unsigned>(in_order.size());
  }

  void add_entries(const NamedExperiment& named, unsigned repeat, bool may_move, std::vector<Entry>& entries) {
    const Experiment experiment = within_range(named.experiment);
    for (Step& step : sweep(experiment, setting_.target, setting_.profile, plan_.notes)) {
      if (!may_move) step.own_space.reset();
      unsigned states = 0;
      for (unsigned repetition = 1; repetition <= repeat; ++repetition) {
        states =
            for_each_power_state(experiment, repetition, last_id_, [&](std::optional<unsigned> state, unsigned id) {
              entries.push_back({step, &named, id, repetition, state});
              if (step.own_space) ++movable_runs_;
            });
      }
      last_id_ += states;
    }
  }

  /// In the order in which they run. The first of some neighbouring benchmarks gets the entries of them all.
  std::vector<std::vector<Entry>> entries_by_step() {
    const auto is_sorted = [&](std::size_t index) {
      const auto* named = std::get_if<NamedExperiment>(&request_.steps[index]);
      return named != nullptr && (named->experiment.has("bench") || setting_.sorts_plain_patterns);
    };
    std::vector<std::vector<Entry>> entries(request_.steps.size());
    for (std::size_t i = 0, first = 0; i < entries.size(); ++i) {
      if (i == 0 || !is_sorted(i) || !is_sorted(i - 1)) first = i;
      if (const auto* named = std::get_if<NamedExperiment>(&request_.steps[i])) {
        add_entries(*named, repetitions_of(named->experiment), named->name.empty(), entries[first]);
      } else if (const auto* rounds = std::get_if<Rounds>(&request_.steps[i])) {
        for (const NamedExperiment& cell : rounds->cells) add_entries(cell, rounds->most, false, entries[i]);
      }
    }
    for (std::size_t i = 0; i < entries.size(); ++i) {
      // Repetitions lie apart, so that they differ if the device drifts.
      std::ranges::stable_sort(entries[i], {}, [&](const Entry& entry) {
        return std::pair(is_sorted(i) ? disturbance(entry.step.pattern) : 0, entry.repetition);
      });
    }
    return entries;
  }

  void prepare_first(Space space) {
    const auto is_same = [&](const Prepare& prepare) { return prepare.space == space; };
    if (request_.state && std::ranges::none_of(first_prepares_, is_same))
      first_prepares_.push_back({*request_.state, space, Prepare::Cause::kStateFlag});
  }

  PlannedRun run_of(Entry& entry) {
    const NamedExperiment& named = *entry.of;
    Step& step = entry.step;
    step.pattern.seed += seeded_runs_++;  // the same offsets again could be served from the drive's buffer
    PlannedRun run = plan_pattern(step.pattern, step.io_ignore);
    run.experiment = entry.experiment;
    run.repetition = entry.repetition;
    run.benchmark = named.name;
    if (step.benchmark != nullptr) {
      run.benchmark = step.benchmark->name;
      run.varies = step.benchmark->varies;
      benchmarks_unknown_state_ |= !state_ && step.pattern.has(Mode::kWrite);
    } else if (step.named_as != nullptr) {
      if (run.benchmark.empty()) run.benchmark = step.named_as->name;
      run.varies = step.named_as->varies;
    }
    set_power_state(run, entry.power_state, named.experiment);
    run.keeps_ios = named.keep.value_or(setting_.keep).ios;
    run.keeps_samples = named.keep.value_or(setting_.keep).samples;
    run.idle_watch = named.idle_watch;
    run.longest_tail = named.longest_tail;
    prepare_first(step.region);
    return run;
  }

  void add_runs(std::vector<Entry>& entries) {
    for (Entry& entry : entries) {
      Step& step = entry.step;
      const bool is_used_up = step.own_space && (movable_runs_ > 1 || step.benchmark != nullptr) && spaces_.place(step);
      PlannedRun run = run_of(entry);
      run.follows_reset = is_used_up && state_;
      reuses_spaces_ |= is_used_up && !state_;
      if (run.follows_reset) plan_.steps.emplace_back(Prepare{*state_, step.region, Prepare::Cause::kSpacesUsedUp});
      plan_.steps.emplace_back(std::move(run));
    }
  }

  void add_rounds(const Rounds& rounds, std::vector<Entry>& entries) {
    std::vector<PlannedRun> runs;
    std::set<unsigned> watched;
    for (Entry& entry : entries) {
      runs.push_back(run_of(entry));
      if (rounds.steady.empty() || std::ranges::count(rounds.steady, entry.of->name) > 0)
        watched.insert(entry.experiment);
    }
    if (watched.empty() && !runs.empty()) throw InputError("none of the steps that must be steady runs on this drive");
    for (PlanStep& step : rounds_until_steady(runs, rounds.most, watched)) plan_.steps.push_back(std::move(step));
  }

  void add(const ReplayRequest& replay) {
    const Experiment counts = within_range(replay.parameters);
    std::vector<PlannedRun> runs = replay.plan(setting_.target, counts, plan_.notes);
    for (PlannedRun& run : runs) {
      if (counts.has("io_ignore")) run.io_ignore = counts.io_ignore;
      if (counts.io_ignore && *counts.io_ignore >= run.workload().count()) {
        throw InputError("ignoring {} IOs leaves none of the trace to measure; lower --io-ignore", *counts.io_ignore);
      }
      run.keeps_ios = setting_.keep.ios || run.note_log != nullptr;  // a replay's figures need its IOs
      run.keeps_samples = setting_.keep.samples;
    }
    prepare_first(replay_space(counts, setting_.target));
    const unsigned first_id = last_id_;
    for (unsigned repetition = 1; repetition <= repetitions_of(counts); ++repetition) {
      last_id_ = first_id;
      for (PlannedRun run : runs) {
        last_id_ += for_each_power_state(counts, repetition, last_id_, [&](std::optional<unsigned> state, unsigned id) {
          run.experiment = id;
          run.repetition = repetition;
          set_power_state(run, state, counts);
          plan_.steps.emplace_back(run);
        });
      }
    }
  }

  void add(const IdleSettings& idle) {
    if (!setting_.has_instrument) {
      return plan_.notes.push_back(
          {warning::kValuesLeftOut, "The idle step is left out, since it needs an instrument."});
    }
    TargetInfo target = setting_.target;
    target.size = std::min(target.size, request_.range.value_or(target.size));
    PlannedRun run = plan_idle_run(idle, target, setting_.drive);
    run.experiment = ++last_id_;
    run.keeps_samples = setting_.keep.samples;
    plan_.steps.emplace_back(std::move(run));
  }

  void add(const PrepareRequest& prepare) {
    const Experiment where = within_range(prepare.where);
    const TargetInfo& target = setting_.target;
    const std::uint64_t offset = where.base.target_offset, rest = target.size - std::min(target.size, offset);
    const Space space{offset, where.has("target_size") ? where.base.target_size : rest};
    check_pattern({.io_size = target.sector_size, .target_offset = space.offset, .target_size = space.size}, target);
    state_ = prepare.state;
    plan_.steps.emplace_back(Prepare{prepare.state, space});
  }

  void add(const Rest& rest) { plan_.steps.emplace_back(rest); }

  void add(const TuneSettings& tune) {
    for (PlanStep& step : tuning_steps(tune, setting_.target)) plan_.steps.push_back(std::move(step));
  }

  void add(const CommandRequest& command) {
    for (unsigned repetition = 1; repetition <= command.repeat; ++repetition)
      plan_.steps.emplace_back(CommandStep{command.words, repetition});
  }

  const PlanRequest& request_;
  const PlanSetting& setting_;
  std::optional<DeviceState> state_;  ///< What a reset at this point of the plan enforces.
  Spaces spaces_{setting_.target.sector_size};
  Plan plan_;
  std::vector<Prepare> first_prepares_;
  unsigned last_id_ = 0;
  std::size_t planned_runs_ = 0, movable_runs_ = 0, seeded_runs_ = 0;
  bool reuses_spaces_ = false, benchmarks_unknown_state_ = false;
};

/// What a step adds to the digest besides its runs. It is nothing for the steps that release 1.1 had.
std::string identifying_text(const PlanStep& step) {
  if (const auto* prepare = std::get_if<Prepare>(&step);
      prepare != nullptr && prepare->cause == Prepare::Cause::kOwnStep)
    return fmt::format("prepare {} {} {}", name(prepare->state), prepare->space.offset, prepare->space.size);
  if (const auto* rest = std::get_if<Rest>(&step)) return fmt::format("rest {}", rest->time.count());
  if (const auto* command = std::get_if<CommandStep>(&step)) return to_text(command->words, -1);
  if (const auto* follow_up = std::get_if<FollowUp>(&step)) return follow_up->rule;
  return {};
}

}  // namespace

Plan make_plan(const PlanRequest& request, const PlanSetting& setting) { return Planner(request, setting).plan(); }

std::vector<const PlannedRun*> Plan::runs() const {
  std::vector<const PlannedRun*> all;
  for (const PlanStep& step : steps) {
    for (const PlannedRun& run : runs_of(step)) all.push_back(&run);
  }
  return all;
}

PlanSummary summarise(const Plan& plan) {
  PlanSummary summary{.pause = plan.pause};
  std::uint64_t digest = 0;
  const auto add = [&](const std::string& text) {
    if (!text.empty()) digest = XXH3_64bits_withSeed(text.data(), text.size(), digest);
  };
  for (const PlanStep& step : plan.steps) {
    add(identifying_text(step));
    summary.runs += run_count(step);
    for (const PlannedRun& run : runs_of(step)) {
      add(to_text({identifying_json(run_heading(run)), run.io_ignore, run.follows_reset}, -1));
      if (run.follows_reset) ++summary.resets;
    }
  }
  summary.digest = fmt::format("{:016x}", digest);
  return summary;
}

}  // namespace flipwatt::station
