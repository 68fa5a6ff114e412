// All that a user asks of a plan, by flags or in a file. docs/plans.md explains each kind of step.
#pragma once

#include "station/plan/experiment.h"
#include "station/plan/idle_run.h"
#include "station/plan/keep.h"
#include "station/plan/tuning.h"

namespace flipwatt::station {

struct NamedExperiment {
  Experiment experiment;
  /// Becomes its runs' `benchmark`. With a name, sequential writes stay in the target space as it is given.
  std::string name;
  // Each takes the place of the whole plan's.
  std::optional<Keep> keep;
  std::optional<Duration> idle_watch, longest_tail;
};

/// Runs whose IOs come from traces.
struct ReplayRequest {
  std::function<std::vector<PlannedRun>(const TargetInfo&, const Experiment& parameters, Warnings&)> plan;
  bool writes = false;
  Experiment parameters;  ///< Gives the seed, the repetitions, IOIgnore, the queue depths and the power states.
};

struct PrepareRequest {
  DeviceState state = DeviceState::kRandom;
  Experiment where;  ///< Gives the target space.
};

/// The cells in turn, again and again, until the IO/s of those named in `steady` are steady over the last five rounds.
struct Rounds {
  std::vector<NamedExperiment> cells;
  unsigned most = kUsualMostRounds;
  std::vector<std::string> steady;  ///< Empty for all cells.
};

struct CommandRequest {
  std::vector<std::string> words;
  unsigned repeat = 1;
};

using StepRequest = std::variant<NamedExperiment, ReplayRequest, IdleSettings, PrepareRequest, Rest, Rounds,
                                 TuneSettings, CommandRequest>;

struct PlanRequest {
  std::vector<StepRequest> steps;
  std::optional<DeviceState> state;  ///< To enforce before the first run.
  std::optional<Duration> pause_between;
  std::optional<std::uint64_t> range;  ///< A step without a target size uses at most so many bytes of the target.

  /// The parameters of every step that has any, so that flags can be laid over them.
  std::vector<Experiment*> experiments();
  std::vector<const Experiment*> experiments() const;

  bool issues(Mode mode) const;
  /// The first experiment's, or else the first step's. It also seeds the sync codes and a simulated bench.
  std::uint64_t seed() const;
  /// From the lowest to the highest byte that it can touch, if all its experiments give a target size.
  std::optional<Space> extent() const;
};

}  // namespace flipwatt::station
