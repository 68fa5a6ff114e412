#include "station/session/plan_job.h"

#include <algorithm>

#include "iorunner/runner.h"
#include "station/bench/averaged_source.h"
#include "station/session/execution.h"
#include "station/session/result_room.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

/// A new scratch file ends where the target space does, and null holds any. 0 takes the default.
std::uint64_t size_to_create(const PlanRequest& request, const std::string& target) {
  if (const std::optional<Space> extent = extent_of(request)) return extent->end();
  std::uint64_t offset = 0;
  for (const Experiment& experiment : request.experiments) offset = std::max(offset, experiment.base.target_offset);
  return target == "null" ? offset + iorunner::kDefaultNullSize : 0;
}

bool needs_queues(const Plan& plan) {
  return std::ranges::any_of(plan.runs, [](const PlannedRun& run) { return run.parameters.queue_depth > 1U; });
}

}  // namespace

PlanJob::PlanJob(RunRequest request) : request_(std::move(request)) {
  if (!request_.is_dry && request_.resumes) resumption_ = Resumption::find(request_.out, request_.is_same_medium);
  if (!request_.is_dry && !resumption_) ResultWriter::check_free(request_.out);
  find_setting();
  make_runs();
  if (request_.is_dry) return;
  if (resumption_) resumption_->check_plan(summarise(plan_));
  if (setting_.target.kind != TargetKind::kSimulated && needs_queues(plan_)) iorunner::check_queues_allowed();
  check_result_fits(nullptr);  // once already, before a scratch file is filled in vain
}

bool PlanJob::issues(Mode mode) const {
  if (mode == Mode::kWrite && request_.plan.state) return true;
  if (request_.replay) return mode == Mode::kRead || request_.replay->writes;
  return std::ranges::any_of(request_.plan.experiments, [&](const Experiment& each) { return each.issues(mode); });
}

const Experiment& PlanJob::first_experiment() const {
  return request_.replay ? request_.replay->parameters : request_.plan.experiments.at(0);
}

void PlanJob::complete_bench_settings() {
  iorunner::TargetRequest& target = request_.bench.target;
  target.writes = !request_.is_dry && issues(Mode::kWrite);
  target.reads = !request_.is_dry && issues(Mode::kRead) && !request_.plan.state;
  if (target.scratch_size == 0) target.scratch_size = size_to_create(request_.plan, target.name);
  request_.bench.seed = first_experiment().base.seed;
}

void PlanJob::find_setting() {
  const bool is_nameless = request_.is_dry && request_.bench.target.name.empty();
  if (is_nameless) request_.bench.target.name = "null";
  complete_bench_settings();
  setting_.target = check_target(request_.bench);
  if (resumption_) resumption_->check_target(setting_.target);
  fill_bytes_ = iorunner::bytes_to_fill(setting_.target);
  if (request_.profile) setting_.profile = load_profile(*request_.profile);

  // A plan that is resumed keeps the state that it began with, which its own resets may have left unfinished.
  const Space extent = extent_of(request_.plan).value_or(Space{0, setting_.target.size});
  if (resumption_) {
    if (const auto& state = resumption_->setup().state) setting_.state = parse_state(state->name);
  } else if (const auto record = StateMemory(setting_.target).record(); record && record->covers(extent)) {
    setting_.state = record->state;
  }

  const auto wants_all_states = [](const Experiment& experiment) { return experiment.power().is_all; };
  if (wants_all_states(first_experiment()) || std::ranges::any_of(request_.plan.experiments, wants_all_states)) {
    setting_.power_states = check_controls(request_.bench)->sweep_states();
  }
  if (is_nameless) setting_.target = {"the target", TargetKind::kBlockDevice, setting_.target.size};
}

void PlanJob::make_runs() {
  if (request_.plan.state) check_state_possible(*request_.plan.state, setting_.target);
  if (const auto& replay = request_.replay) {
    Warnings notes;
    plan_ = make_plan(replay->plan(setting_.target, request_.bench.seed, notes), replay->parameters, request_.plan,
                      setting_);
    append(plan_.notes, notes);
  } else {
    plan_ = make_plan(request_.plan, setting_);
  }
  std::vector<std::optional<unsigned>> power_states;
  for (PlannedRun& run : plan_.runs) {
    run.keeps_ios = request_.keep.ios || run.note_log != nullptr;  // a replay's figures need its IOs
    power_states.push_back(run.parameters.power_state);
  }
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
  if (!request_.keep.samples && bench.source && AveragedSource::can_average(bench.source->info())) {
    bench.source = std::make_unique<AveragedSource>(std::move(bench.source), *bench.circuit);
  }
  const StateMemory& memory = memory_.emplace(bench.target->info());  // a new scratch file has an identity only now
  if (resumption_ && setting_.state && memory.record() && !memory.file().empty()) {
    resumption_->check_state(describe_state(*memory.record()));
  }
  append(bench.warnings, check_result_fits(bench.source ? &bench.source->info() : nullptr));
  return bench;
}

void PlanJob::add_to_setup(ResultSetup& setup) const {
  if (setting_.state && !request_.plan.state && memory_->record()) setup.state = describe_state(*memory_->record());
  setup.plan = summarise(plan_);
}

void PlanJob::execute(Session& session) {
  session.result().add_warnings(plan_.notes);
  station::execute(plan_, session, memory_.value(), request_.timing);
}

}  // namespace flipwatt::station
