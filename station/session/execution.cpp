#include "station/session/execution.h"

#include "station/import/conclusions.h"
#include "station/plan/plan_cost.h"

namespace flipwatt::station {

void execute(const Plan& plan, Session& session, StateMemory& memory, Timing timing) {
  timing.pause = plan.pause;
  iorunner::Target& target = *session.bench().target;
  const std::stop_token& stop = session.stop();
  const auto prepare = [&](Space space, std::size_t run) {
    if (stop.stop_requested()) return;
    session.observer().on_phase(Phase::kPreparing, target.clock().now());
    const StateRecord wanted{.state = *plan.state, .space = space, .seed = session.bench().seed + run};
    const auto on_progress = [&](double share) { session.observer().on_preparing(share); };
    if (memory.prepare(target, wanted, false, stop, on_progress)) target.clock().sleep_for(plan.pause, stop);
  };

  const std::size_t done = session.result().run_count();
  session.observer().on_plan(done, plan.runs.size());
  // A simulated drive does not keep its state from one command to the next.
  if (!plan.prepares.empty() && (done == 0 || target.info().kind == TargetKind::kSimulated)) {
    for (const Space& space : plan.prepares) prepare(space, 0);
    if (!stop.stop_requested() && memory.record()) {
      session.result().change_setup([&](ResultSetup& setup) { setup.state = describe_state(*memory.record()); });
    }
  }
  // The run that was cut short may have left the drive busy.
  if (done > 0 && done < plan.runs.size()) target.clock().sleep_for(plan.pause, stop);

  for (std::size_t i = done; i < plan.runs.size(); ++i) {
    const PlannedRun& run = plan.runs[i];
    session.observer().on_plan(i, plan.runs.size());
    if (run.resets) prepare(*run.resets, i);
    if (stop.stop_requested()) return;
    const bool is_remembered = memory.record() && !memory.file().empty();
    // What a timed run writes is known only afterwards. Its first write is noted now, in case of a crash.
    const PlanCost cost = is_remembered ? cost_of(run, {target.info()}) : PlanCost{};
    const std::uint64_t noted =
        cost.timed_runs > 0 && cost.most_written_bytes > 0 ? run.formula->io_size : cost.written_bytes;
    if (is_remembered) memory.note_writes(noted);
    session.measure(run, timing);
    if (is_remembered && session.last_written_bytes() > noted) memory.note_writes(session.last_written_bytes() - noted);
  }
  if (!stop.stop_requested()) add_summary(session.result());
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
