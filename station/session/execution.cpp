#include "station/session/execution.h"

#include "core/error.h"
#include "core/strings.h"
#include "station/findings/summary.h"
#include "station/plan/plan_cost.h"
#include "station/result/json.h"

namespace flipwatt::station {

void execute(const Plan& plan, Session& session, StateMemory& memory) {
  iorunner::Target& target = *session.bench().target;
  const std::stop_token& stop = session.stop();
  const auto prepare = [&](iorunner::Space space, std::size_t run) {
    if (stop.stop_requested()) return;
    session.observer().on_phase(Phase::kPreparing, target.clock().now());
    const StateRecord wanted{.state = *plan.state, .space = space, .seed = session.bench().seed + run};
    const auto on_progress = [&](double share) { session.observer().on_preparing(share); };
    if (memory.prepare(target, wanted, false, stop, on_progress)) target.clock().sleep_for(plan.pause, stop);
  };

  const std::size_t done = session.result().run_count();
  session.observer().on_plan(done, plan.runs.size());
  // A simulated drive does not keep its state from one command to the next.
  if (!plan.prepares.empty() && (done == 0 || target.info().kind == iorunner::TargetKind::kSimulated)) {
    for (const iorunner::Space& space : plan.prepares) prepare(space, 0);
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
    if (memory.record() && !memory.file().empty()) memory.note_writes(cost_of(run, {target.info()}).written_bytes);
    session.measure(run, {.pause = plan.pause});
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

void check_same_setup(const ResultSetup& stored, ResultSetup present, std::initializer_list<std::string_view> keys,
                      const Path& folder) {
  // A drive may come back under another name.
  if (auto& target = present.target;
      stored.target && target && target->serial && target->kind == iorunner::TargetKind::kBlockDevice) {
    target->name = stored.target->name;
  }
  const std::optional<SetupDifference> found = first_difference(stored, present, keys);
  if (!found) return;
  const std::string difference = found->path == "plan/digest"
                                     ? "its runs have other parameters"
                                     : fmt::format("its {} is {}, and now it would be {}", found->path,
                                                   excerpt(found->stored), excerpt(found->present));
  throw InputError(
      "cannot resume {}: {}. Add --resume to the command that began it, or choose a new folder. That "
      "command was: {}",
      folder.string(), difference, join(stored.command_line, " "));
}

}  // namespace flipwatt::station
