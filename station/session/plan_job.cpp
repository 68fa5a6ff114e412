#include "station/session/plan_job.h"

#include <algorithm>

#include "core/error.h"
#include "core/warnings/results.h"
#include "iorunner/runner.h"
#include "station/bench/averaged_source.h"
#include "station/session/execution.h"
#include "station/session/result_room.h"
#include "station/session/user_command.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

/// A new scratch file ends where the target space does, and null holds any. 0 takes the default.
std::uint64_t size_to_create(const PlanRequest& request, const std::string& target) {
  if (const std::optional<Space> extent = request.extent()) return extent->end();
  std::uint64_t offset = 0;
  for (const Experiment* experiment : request.experiments()) offset = std::max(offset, experiment->base.target_offset);
  return target == "null" ? offset + iorunner::kDefaultNullSize : 0;
}

bool needs_queues(const Plan& plan) {
  return std::ranges::any_of(plan.runs(), [](const PlannedRun* run) { return run->parameters.queue_depth > 1U; });
}

}  // namespace

PlanJob::PlanJob(RunRequest request) : request_(std::move(request)) {
  if (!request_.is_dry && request_.resumes) resumption_ = Resumption::find(request_.out, request_.is_same_medium);
  if (!request_.is_dry && !resumption_) ResultWriter::check_free(request_.out);
  find_setting();
  if (request_.fit) request_.fit(request_.plan, setting_);
  make_steps();
  if (request_.is_dry) return;
  if (resumption_) resumption_->check_plan(summarise(plan_));
  if (setting_.target.kind != TargetKind::kSimulated && needs_queues(plan_)) iorunner::check_queues_allowed();
  check_result_fits(nullptr);  // once already, before a scratch file is filled in vain
}

bool PlanJob::prepares() const {
  return std::ranges::any_of(request_.plan.steps,
                             [](const StepRequest& step) { return std::holds_alternative<PrepareRequest>(step); });
}

void PlanJob::complete_bench_settings() {
  const PlanRequest& plan = request_.plan;
  iorunner::TargetRequest& target = request_.bench.target;
  target.writes = !request_.is_dry && plan.issues(Mode::kWrite);
  target.reads = !request_.is_dry && plan.issues(Mode::kRead) && !plan.state;
  if (target.scratch_size == 0) target.scratch_size = size_to_create(plan, target.name);
  request_.bench.seed = plan.seed();
}

void PlanJob::find_setting() {
  const bool is_nameless = request_.is_dry && request_.bench.target.name.empty();
  if (is_nameless) request_.bench.target.name = "null";
  complete_bench_settings();
  setting_.target = check_target(request_.bench);
  if (resumption_ && !request_.command) resumption_->check_target(setting_.target);
  fill_bytes_ = iorunner::bytes_to_fill(setting_.target);
  if (request_.profile) setting_.profile = load_profile(*request_.profile);
  setting_.has_instrument = request_.bench.power.daq != "none";
  setting_.keep = request_.keep;

  // A plan that is resumed keeps the state that it began with, which its own resets may have left unfinished.
  const Space extent = request_.plan.extent().value_or(Space{0, setting_.target.size});
  if (resumption_) {
    if (const auto& state = resumption_->setup().state) setting_.state = parse_state(state->name);
  } else if (const auto record = StateMemory(setting_.target).record(); record && record->covers(extent)) {
    setting_.state = record->state;
  }
  if (prepares()) setting_.state.reset();  // its result will not say what the state was before
  find_drive();
  if (is_nameless) setting_.target = {"the target", TargetKind::kBlockDevice, setting_.target.size};
}

void PlanJob::find_drive() {
  bool wants_all = false, wants_others = false, wants_timers = false;
  for (const Experiment* experiment : request_.plan.experiments()) {
    wants_all |= experiment->power().is_all;
    wants_others |= experiment->power().is_others;
  }
  for (const StepRequest& step : request_.plan.steps) {
    const auto* idle = std::get_if<IdleSettings>(&step);
    wants_timers |= idle != nullptr && !idle->longest;
  }
  if (!wants_all && !wants_others && !wants_timers) return;
  const auto controls = check_controls(request_.bench);
  setting_.drive = controls->description();
  // A drive that is asleep will wake in a state that is not known yet. Nearly always that is state 0.
  const std::vector<PowerState>& states = setting_.drive.power_states;
  const std::optional<unsigned> state = setting_.drive.power_state;
  if (state && *state < states.size() && !states[*state].is_operational) setting_.drive.power_state = 0;
  if (request_.bench.controls.power_state) setting_.drive.power_state = request_.bench.controls.power_state;
  // A kill may have left the drive in another state than the plan began in.
  if (resumption_ && resumption_->setup().target)
    setting_.drive.power_state = resumption_->setup().target->drive.power_state;
  try {
    if (wants_all || wants_others) setting_.power_states = controls->sweep_states();
  } catch (const InputError& error) {
    if (wants_all) throw;
    if (states.size() > 1) other_states_refusal_ = error.what();
  }
}

void PlanJob::make_steps() {
  plan_ = make_plan(request_.plan, setting_);
  if (resumption_ && !resumption_->has_plan(summarise(plan_))) {
    PlanSetting older = setting_;
    older.sorts_plain_patterns = true;
    if (Plan sorted = make_plan(request_.plan, older); resumption_->has_plan(summarise(sorted)))
      plan_ = std::move(sorted);
  }
  if (std::ranges::none_of(plan_.steps, run_count)) {
    throw InputError(
        "the plan measures nothing on this bench; add a pattern to it, or an instrument for its idle step");
  }
  if (other_states_refusal_) {
    plan_.notes.push_back({warning::kValuesLeftOut,
                           fmt::format("The drive's other power states are left out: {}.", *other_states_refusal_)});
  }
  for (const PlanStep& step : plan_.steps) {
    if (const auto* prepare = std::get_if<Prepare>(&step)) check_state_possible(prepare->state, setting_.target);
  }
  std::vector<std::optional<unsigned>> power_states;
  for (const PlannedRun* run : plan_.runs()) power_states.push_back(run->parameters.power_state);
  request_power_states(power_states, request_.bench.controls);
}

PlanEstimate PlanJob::estimate(std::size_t first) const {
  const std::string& daq = request_.bench.power.daq;
  const bool is_sampled = daq.empty() ? setting_.target.kind == TargetKind::kSimulated : daq != "none";
  return {cost_of(plan_, first, setting_, is_sampled), fill_bytes_};
}

Warnings PlanJob::check_result_fits(const StreamInfo* instrument) const {
  const std::optional<std::uint64_t> room = free_bytes(request_.out);
  if (!room) return {};
  // Runs that are stored already need no more room.
  std::size_t first = 0;
  std::error_code absent;
  while (resumption_ && std::filesystem::exists(layout::run_folder(request_.out, first + 1), absent)) ++first;
  return check_room(estimate(first).cost, instrument, request_.keep, *room, request_.out);
}

Bench PlanJob::open_bench() {
  Bench bench = station::open_bench(request_.bench);
  const bool averages = !request_.keep.samples || !std::ranges::all_of(plan_.runs(), &PlannedRun::keeps_samples);
  if (averages && bench.source && AveragedSource::can_average(bench.source->info())) {
    bench.source = std::make_unique<AveragedSource>(std::move(bench.source), *bench.circuit);
  }
  const StateMemory& memory = memory_.emplace(bench.target->info());  // a new scratch file has an identity only now
  if (resumption_ && setting_.state && memory.record() && !memory.file().empty()) {
    resumption_->check_state(describe_state(*memory.record()));
  }
  append(bench.warnings, check_result_fits(bench.source ? &bench.source->info() : nullptr));
  // The set-up names the highest rate that any run keeps.
  if (auto* averaged = dynamic_cast<AveragedSource*>(bench.source.get()))
    averaged->pass_through(std::ranges::any_of(plan_.runs(), &PlannedRun::keeps_samples));
  return bench;
}

ResultSetup PlanJob::setup(const Bench& bench) const {
  ResultSetup setup = describe(bench);
  if (request_.command) request_.command->name_target(setup);
  if (setting_.state && !request_.plan.state && memory_->record()) setup.state = describe_state(*memory_->record());
  setup.plan = summarise(plan_);
  return setup;
}

bool PlanJob::execute(Session& session) {
  if (resumption() && resumption()->is_complete()) return true;
  session.result().add_warnings(plan_.notes);
  return station::execute(plan_, session, memory_.value(), request_.timing, request_.command.get());
}

}  // namespace flipwatt::station
