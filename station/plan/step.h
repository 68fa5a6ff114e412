// The steps of a plan. station/session/execution.cpp takes them on a bench.
#pragma once

#include <span>
#include <variant>

#include "station/plan/device_state.h"
#include "station/plan/planned_run.h"

namespace flipwatt::station {

struct Sections;
struct PlanStep;

/// Puts a space in a state, and then rests for the plan's pause.
struct Prepare {
  enum class Cause {
    kStateFlag,     ///< The state that the whole plan starts from.
    kSpacesUsedUp,  ///< A reset, so that sequential writes find fresh space again.
    kOwnStep,
  };
  DeviceState state = DeviceState::kRandom;
  Space space;
  Cause cause = Cause::kOwnStep;
};

/// The next step begins no sooner than this after the last IO.
struct Rest {
  Duration time{};
};

/// One repetition of the user's program. It may give several runs.
struct CommandStep {
  std::vector<std::string> words;
  unsigned repetition = 1;
};

/// Times for how long reads stay slow after random writes. `base` gives the IO size, the target space and the seed.
struct ReadRecovery {
  Pattern base;
};

struct SlowReads {
  Duration time{};
  bool recovered = true;  ///< False when the reads were still slow after `time`.
};

/// What the steps so far have found. The runs are read from the result, so a resumed plan decides as the first did.
struct Found {
  std::span<const RunResult> runs;
  std::span<const RunResult> own;  ///< The last of them, which the step that asks has brought about.
  std::optional<SlowReads> slow_reads;
};

/// Steps that depend on what earlier ones found.
struct FollowUp {
  /// Is asked again after the steps that it gave, until they hold no run.
  std::function<std::vector<PlanStep>(const Found&)> next;
  /// For estimates and checks: all the runs that it may give, or if it `is_open_ended`, the first.
  std::vector<PlannedRun> likely;
  bool is_open_ended = false;
  std::string rule;  ///< Whatever else decides its steps, in any words. A result resumes only under the same rule.
};

/// Adds to the result what follows from the steps so far.
struct Conclusion {
  std::function<void(const Found&, Sections&, Warnings&)> draw;
};

struct PlanStep : std::variant<PlannedRun, Prepare, Rest, CommandStep, ReadRecovery, FollowUp, Conclusion> {
  using variant::variant;
};

/// For `std::visit` with a lambda for each kind.
template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

/// A run, or the likely runs of a follow-up.
inline std::span<const PlannedRun> runs_of(const PlanStep& step) {
  if (const auto* run = std::get_if<PlannedRun>(&step)) return {run, 1};
  if (const auto* follow_up = std::get_if<FollowUp>(&step)) return follow_up->likely;
  return {};
}

inline std::size_t run_count(const PlanStep& step) {
  return std::holds_alternative<CommandStep>(step) ? 1 : runs_of(step).size();
}

}  // namespace flipwatt::station
