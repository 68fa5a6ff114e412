#include "station/session/execution.h"

#include "station/import/add_datasheet.h"
#include "station/import/conclusions.h"
#include "station/plan/plan_cost.h"
#include "station/session/pause.h"
#include "station/session/user_command.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {
namespace {

/// A resumed plan is walked from its start. Each run that is stored is passed over, with the steps that led up to it.
class Execution {
 public:
  Execution(const Plan& plan, Session& session, StateMemory& memory, Timing timing, UserCommand* command)
      : session_(session),
        result_(session.result()),
        target_(*session.bench().target),
        memory_(memory),
        timing_(timing),
        command_(command) {
    timing_.pause = plan.pause;
    for (const PlanStep& step : plan.steps) likely_runs_ += run_count(step);
    if (result_.run_count() > 0) session.note_work();  // the run that was cut short may have left the drive busy
  }

  bool take_all(const std::vector<PlanStep>& steps) {
    for (const PlanStep& step : steps) {
      if (is_stopped() || (command_ != nullptr && command_->exit_status() != 0)) return false;
      if (!is_passing()) session_.observer().on_plan(position_, std::max(likely_runs_, position_ + run_count(step)));
      std::visit([this](const auto& kind) { this->take(kind); }, step);
    }
    return !is_stopped();
  }

 private:
  bool is_stopped() const { return session_.stop().stop_requested(); }
  bool is_passing() const { return position_ < result_.run_count(); }

  /// Reads the result again only when it has grown.
  std::span<const RunResult> stored_runs() {
    if (stored_.size() < result_.run_count()) stored_ = StoredResult(result_.folder()).result().runs;
    return stored_;
  }

  Found found_since(std::size_t first) {
    const std::span<const RunResult> runs = stored_runs().first(std::min(position_, stored_runs().size()));
    return {runs, runs.subspan(std::min(first, runs.size())), slow_reads_};
  }

  void take(const PlannedRun& run) {
    if (is_passing()) return void(++position_);
    const bool is_remembered = memory_.record() && !memory_.file().empty();
    // What a timed run writes is known only afterwards. Its first write is noted now, in case of a crash.
    const PlanCost cost = is_remembered ? cost_of(run, {target_.info()}) : PlanCost{};
    const std::uint64_t noted =
        cost.timed_runs > 0 && cost.most_written_bytes > 0 ? run.formula->io_size : cost.written_bytes;
    if (is_remembered) memory_.note_writes(noted);
    session_.measure(run, {timing_.pause, run.idle_watch ? run.idle_watch : timing_.idle_watch,
                           run.longest_tail.value_or(timing_.longest_tail)});
    if (is_remembered && session_.last_written_bytes() > noted)
      memory_.note_writes(session_.last_written_bytes() - noted);
    position_ = result_.run_count();
  }

  void take(const Prepare& prepare) {
    const bool is_reset = prepare.cause == Prepare::Cause::kSpacesUsedUp;
    // A simulated drive does not keep its state from one command to the next.
    if (is_passing() && (is_reset || target_.info().kind != TargetKind::kSimulated)) return;
    session_.observer().on_phase(Phase::kPreparing, target_.clock().now());
    const StateRecord wanted{.state = prepare.state, .space = prepare.space, .seed = session_.bench().seed + position_};
    const auto on_progress = [&](double share) { session_.observer().on_preparing(share); };
    if (!memory_.prepare(target_, wanted, false, session_.stop(), on_progress)) return;
    if (!is_reset) result_.change_setup([&](ResultSetup& setup) { setup.state = describe_state(*memory_.record()); });
    if (prepare.cause == Prepare::Cause::kOwnStep) session_.note_fill();
    target_.clock().sleep_for(timing_.pause, session_.stop());
  }

  void take(const Rest& rest) {
    if (!is_passing()) session_.rest(rest.time);
  }

  void take(const CommandStep& step) {
    const std::size_t first = position_;
    while (is_passing() && position_ < stored_runs().size() && stored_[position_].parameters.command &&
           stored_[position_].repetition == step.repetition) {
      ++position_;
    }
    if (position_ > first) return;
    command_->measure(session_, timing_, step.repetition);
    position_ = result_.run_count();
  }

  /// It stores no run, so a resumed plan times the reads again unless its profile is finished.
  void take(const ReadRecovery& recovery) {
    if (const auto profile = StoredResult(result_.folder()).result().sections.tuning; profile && profile->slow_reads) {
      slow_reads_ = {*profile->slow_reads};
      return;
    }
    session_.observer().on_phase(Phase::kPreparing, target_.clock().now());
    slow_reads_ = measure_slow_reads(target_, recovery.base, session_.stop());
    session_.note_work();
  }

  void take(const FollowUp& follow_up) {
    const std::size_t first = position_, others = likely_runs_ - follow_up.likely.size();
    for (std::optional<std::size_t> before; before != position_;) {
      before = position_;
      likely_runs_ = others + std::max(follow_up.likely.size(), position_ - first + 1);
      if (!take_all(follow_up.next(found_since(first)))) break;
    }
    likely_runs_ = others + position_ - first;
  }

  void take(const Conclusion& conclusion) {
    const Found found = found_since(position_);
    Warnings warnings;
    result_.change_sections([&](Sections& sections) {
      conclusion.draw(found, sections, warnings);
      if (!sections.tuning) return;
      sections.tuning->simulated = result_.simulated();
      save_profile(*sections.tuning, result_.folder() / kProfileName);
    });
    result_.add_warnings(warnings);
  }

  Session& session_;
  ResultWriter& result_;
  iorunner::Target& target_;
  StateMemory& memory_;
  Timing timing_;
  UserCommand* command_;
  std::size_t position_ = 0;  ///< How many of the result's runs belong to the steps so far.
  std::size_t likely_runs_ = 0;
  std::vector<RunResult> stored_;
  std::optional<SlowReads> slow_reads_;
};

}  // namespace

bool execute(const Plan& plan, Session& session, StateMemory& memory, Timing timing, UserCommand* command) {
  const bool is_whole = Execution(plan, session, memory, timing, command).take_all(plan.steps);
  if (is_whole) {
    add_summary(session.result());
  } else {
    add_idle_states(session.result());  // even a part of the pauses shows the levels
  }
  add_datasheet(session.result(), is_whole);
  return is_whole;
}

PreparedState describe_state(const StateRecord& record) {
  return {.name = std::string(name(record.state)),
          .offset = record.space.offset,
          .size = record.space.size,
          .seed = record.seed,
          .steps_done = record.steps_done,
          .prepared_utc = record.prepared_utc,
          .written_since = record.written_since};
}

}  // namespace flipwatt::station
