#include "station/session/workload_run.h"

#include <fmt/core.h>

#include "core/values.h"
#include "core/warnings/results.h"
#include "station/session/host_limit.h"

namespace flipwatt::station {

WorkloadRun::WorkloadRun(const PlannedRun& planned, iorunner::Target& target)
    : planned_(planned),
      target_(target),
      workload_(planned.workload()),
      writes_(workload_.writes),
      count_(workload_.duration ? 0 : workload_.count()),
      log_(planned, *control_) {}

void WorkloadRun::begin(const Path& folder, Observation& observation, const std::function<void()>& save) {
  log_.begin(folder, observation, save);
  arrival_.emplace(target_.info());
}

void WorkloadRun::run(Observation& observation, const std::stop_token& stop) {
  control_->stop = stop;
  control_->sink = &log_;
  outcome_ = target_.run(std::move(workload_), *control_);
  control_->sink = nullptr;
  const bool was_stopped = count_ > 0 ? outcome_->count < count_ : stop.stop_requested();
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
  append(observation.warnings, arrival_->finish(log_.bytes(Mode::kRead), written_bytes()));
  // On null, the host is all that there is to measure.
  if (outcome_->host && target_.info().kind != TargetKind::kNull) {
    if (is_unpaced(planned_)) observation.heading.host_busy_share = outcome_->host->busy_share;
    append(observation.warnings, host_limit_warnings(planned_, *outcome_));
  }
  observation.log = log_.open();
  if (planned_.note_log && !observation.log.empty()) planned_.note_log(observation.log, observation.heading);
}

void mark_cut_short(Observation& observation, const WarningKind& kind, std::string message) {
  observation.complete = false;
  observation.warnings.push_back({kind, std::move(message)});
}

}  // namespace flipwatt::station
