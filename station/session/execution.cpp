#include "station/session/execution.h"

#include "core/error.h"
#include "core/strings.h"
#include "station/findings/summary.h"
#include "station/plan/plan_cost.h"

namespace flipwatt::station {
namespace {

/// The path of the first value in `present` that `stored` does not share.
std::optional<std::string> first_difference(const Json& stored, const Json& present, const std::string& path) {
  if (!stored.is_object() || !present.is_object()) return stored == present ? std::nullopt : std::optional(path);
  for (const auto& entry : present.items()) {
    const std::string inner = path.empty() ? entry.key() : path + "/" + entry.key();
    if (auto found = first_difference(lookup(stored, entry.key()), entry.value(), inner)) return found;
  }
  return {};
}

}  // namespace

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
    if (!stop.stop_requested()) session.result().set_setup("state", memory.record());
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

void check_same_setup(const Json& stored, const Json& present, const Path& folder) {
  Json compared = parse_json(to_text(present), "the setup");  // as it would read once stored
  // A drive may come back under another name.
  if (!lookup(compared, "target/serial").is_null() && text_at(compared, "target/kind") == "block_device") {
    compared["target"].erase("name");
  }
  const std::optional<std::string> path = first_difference(stored, compared, "");
  if (!path) return;
  const std::string difference = *path == "plan/digest" ? "its runs have other parameters"
                                                        : fmt::format("its {} is {}, and now it would be {}", *path,
                                                                      excerpt(to_text(lookup(stored, *path), -1)),
                                                                      excerpt(to_text(lookup(compared, *path), -1)));
  std::vector<std::string> words;
  for (const Json& word : lookup(stored, "command_line"))
    words.push_back(word.is_string() ? word.get<std::string>() : "");
  throw InputError(
      "cannot resume {}: {}. Add --resume to the command that began it, or choose a new folder. That "
      "command was: {}",
      folder.string(), difference, join(words, " "));
}

}  // namespace flipwatt::station
