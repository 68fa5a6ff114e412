#include "station/session/workload_run.h"

#include <fmt/core.h>

#include "core/error.h"
#include "core/values.h"
#include "core/warnings/results.h"
#include "core/warnings/traces.h"
#include "iorunner/runner.h"
#include "station/session/host_limit.h"
#include "station/session/lateness.h"

namespace flipwatt::station {
namespace {

/// The usual pause between runs, since the next run's rest is counted from this one's last IO.
constexpr Duration kRestAfterRefill = std::chrono::seconds(1);

}  // namespace

WorkloadRun::WorkloadRun(const PlannedRun& planned, iorunner::Target& target)
    : planned_(planned),
      target_(target),
      workload_(planned.workload()),
      writes_(workload_.writes),
      queue_depth_(workload_.queue_depth),
      count_(workload_.duration ? 0 : workload_.count()),
      log_(planned, *control_) {}

void WorkloadRun::begin(const Path& folder, Observation& observation, const std::function<void()>& save) {
  log_.begin(folder, observation, save);
  if (queue_depth_ > 1 && !planned_.parameters.queue_depth) go_serially_without_queues(observation);
  arrival_.emplace(target_.info());
}

/// A depth that the user asked for is refused with the plan. A trace's own must not keep it from being replayed.
void WorkloadRun::go_serially_without_queues(Observation& observation) {
  try {
    if (target_.info().kind != TargetKind::kSimulated) iorunner::check_queues_allowed();
  } catch (const InputError&) {
    observation.warnings.push_back(
        {warning::kReplayedSerially,
         fmt::format(
             "The trace has up to {} requests in flight, but the kernel forbids io_uring, so they were issued one "
             "at a time, which may cost several times the energy. Allow io_uring (kernel.io_uring_disabled).",
             queue_depth_)});
    queue_depth_ = workload_.queue_depth = 1;
  }
}

void WorkloadRun::run(Observation& observation, const std::stop_token& stop) {
  control_->stop = stop;
  control_->sink = &log_;
  if (target_.info().kind != TargetKind::kSimulated) log_.watch_for_pauses();
  outcome_ = target_.run(std::move(workload_), *control_);
  arrival_->stop();
  control_->sink = nullptr;
  const bool was_stopped =
      !log_.was_ended_by_pause() && (count_ > 0 ? outcome_->count < count_ : stop.stop_requested());
  log_.end(!was_stopped && !outcome_->error);
  note_how_it_ended(observation, was_stopped);
}

void WorkloadRun::note_how_it_ended(Observation& observation, bool was_stopped) const {
  if (outcome_->error) {
    mark_cut_short(observation, warning::kIoError, fmt::format("The run ended on an IO error: {}.", *outcome_->error));
  } else if (log_.failure()) {
    mark_cut_short(observation, warning::kDiskNearlyFull, fmt::format("The run was ended early: {}.", *log_.failure()));
  } else if (was_stopped && count_ > 0) {
    mark_cut_short(observation, warning::kCutShort,
                   fmt::format("The run was stopped after {} of its {} IOs.", outcome_->count, count_));
  } else if (was_stopped) {
    const Duration duration = planned_.parameters.duration.value_or(Duration{});
    mark_cut_short(observation, warning::kCutShort,
                   fmt::format("The run was stopped after {} of its {}.",
                               format_duration(control_->share.load() * Seconds(duration)), format_duration(duration)));
  }
}

void WorkloadRun::end(Observation& observation) {
  if (!outcome_) return;
  observation.heading.kernel_requests = arrival_->requests();
  append(observation.warnings, arrival_->warnings(log_.issued()));
  if (outcome_->lateness && !log_.was_ended_by_pause()) {
    observation.heading.lateness = outcome_->lateness;
    append(observation.warnings, lateness_warnings(*outcome_->lateness, log_.length(), planned_, queue_depth_));
  }
  if (outcome_->refused_discards > 0) {
    observation.warnings.push_back(
        {warning::kReplaySkipped, fmt::format("{} cannot discard, so the cost of {} discards is not in the figures.",
                                              target_.info().name, outcome_->refused_discards)});
  }
  try {
    if (target_.refill_holes()) target_.clock().sleep_for(kRestAfterRefill, control_->stop);
  } catch (const MeasurementError& error) {
    outcome_->error = outcome_->error.value_or(error.what());  // it ends the plan, and this run is still stored
  }
  // On null, the host is all that there is to measure.
  if (outcome_->host && target_.info().kind != TargetKind::kNull) {
    if (is_unpaced(planned_)) observation.heading.host_busy_share = outcome_->host->busy_share;
    append(observation.warnings, host_limit_warnings(planned_, *outcome_));
  }
  observation.log = log_.open();
  if (planned_.note_log && !observation.log.empty()) planned_.note_log(observation.log, observation.heading);
  if (observation.heading.replay) observation.heading.replay->most_in_flight = queue_depth_;
}

void mark_cut_short(Observation& observation, const WarningKind& kind, std::string message) {
  observation.complete = false;
  observation.warnings.push_back({kind, std::move(message)});
}

}  // namespace flipwatt::station
