#include "station/session/session.h"

#include "core/random.h"
#include "core/warnings/results.h"
#include "core/warnings/signal.h"
#include "iorunner/controls/run_watch.h"
#include "station/bench/averaged_source.h"
#include "station/import/commit.h"
#include "station/session/meter_sampling.h"
#include "station/session/workload_run.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

constexpr Duration kLongestSampledRest = std::chrono::seconds(2);  // more would only fill the disk
/// Where only further meters sample, and no IdleWatch sees the drive.
constexpr Duration kMetersIdleWatch = std::chrono::milliseconds(400);

class CalledWork : public MeasuredWork {
 public:
  explicit CalledWork(const Session::Work& work) : work_(work) {}
  void run(Observation& observation, const std::stop_token& stop) override { work_(observation, stop); }

 private:
  const Session::Work& work_;
};

}  // namespace

Session::Session(Bench& bench, ResultWriter& result, std::vector<Observer*> observers, std::stop_token stop)
    : bench_(bench), result_(result), observer_(tell_all(std::move(observers))), stop_(std::move(stop)) {}

std::optional<RunResult> Session::measure(const PlannedRun& run, const Timing& timing) {
  if (auto* averaged = dynamic_cast<AveragedSource*>(bench_.source.get())) averaged->pass_through(run.keeps_samples);
  WorkloadRun work(run, *bench_.target);
  Observation observation{.heading = run_heading(run), .io_ignore = run.io_ignore};
  observer_->on_run(observation.heading, work.planned_count(), work.control());
  std::optional<RunResult> figures = measure_work(std::move(observation), work, timing);
  last_written_bytes_ = work.written_bytes();
  if (const std::optional<std::string> failure = work.failure()) throw MeasurementError("{}", *failure);
  return figures;
}

std::optional<RunResult> Session::measure(Observation observation, const Work& work, const Timing& timing) {
  CalledWork called(work);
  return measure_work(std::move(observation), called, timing);
}

void Session::rest(Duration time) {
  Clock& clock = bench_.target->clock();
  observer_->on_phase(Phase::kResting, clock.now());
  clock.sleep_until(last_work_.value_or(clock.now()) + time, stop_);
}

std::optional<RunResult> Session::measure_work(Observation observation, MeasuredWork& work, const Timing& timing) {
  if (stop_.stop_requested()) return {};
  const Path folder = result_.begin_run();
  const auto failure = observe(observation, work, timing, folder);
  work.end(observation);
  std::optional<RunResult> figures;
  if (observation.has_work()) {
    if (failure) {
      mark_cut_short(observation, warning::kSamplesLost,
                     fmt::format("Sampling ended early: {}. The response times are kept.", *failure));
    }
    observer_->on_phase(Phase::kAnalysing, bench_.target->clock().now());
    figures = analyze_and_commit(result_, folder, observation, bench_.circuit, bench_.sync);
    observer_->on_run_stored(result_.run_count() - 1, *figures);
  } else if (failure) {
    result_.add_warnings({{warning::kSamplesLost, fmt::format("Sampling ended before a run began: {}.", *failure)}});
  }
  if (failure) throw MeasurementError("{}", *failure);
  return figures;
}

std::optional<std::string> Session::observe(Observation& observation, MeasuredWork& work, const Timing& timing,
                                            const Path& folder) {
  Clock& clock = bench_.target->clock();
  const std::unique_ptr<Observer> observers = tell_all({observer_.get(), work.observer()});
  observers->on_phase(Phase::kResting, clock.now());
  iorunner::RunWatch drive(*bench_.controls, observation.heading.parameters.power_state, clock, stop_);
  const HostTime rested = last_work_ ? *last_work_ + timing.pause : clock.now();
  clock.sleep_until(bench_.source ? rested - kLongestSampledRest : rested, stop_);
  MeterSampling meters(bench_, folder, *observer_);
  const auto do_work = [&](const std::stop_token& stop) {
    if (stop.stop_requested()) return;
    const auto save = [&] { result_.note_start(observation); };
    observation.meters = meters.observations();
    save();
    work.begin(folder, observation, save);
    observers->on_phase(Phase::kRunning, clock.now());
    drive.before_first_io(work.completed());
    meters.work_begins();
    work.run(observation, stop);
    meters.work_ends();
    drive.after_last_io();
    observation.heading.health = drive.health();
    last_work_ = clock.now();
  };
  if (!bench_.source) {
    meters.watch_idle(timing.idle_watch.value_or(kMetersIdleWatch), observation.evidence, stop_);
    do_work(stop_);
    observation.meters = meters.finish();
    append(observation.warnings, drive.finish());
    return {};
  }

  Random codes(bench_.seed, result_.run_count());
  Acquisition acquisition(bench_, folder / layout::kSamples, *observers, stop_);
  acquisition.lead_in(rested, timing, codes.next(), &idle_watch_);
  observation.evidence = acquisition.evidence();
  do_work(acquisition.token());
  std::optional<std::string> closing_failure;
  try {
    acquisition.lead_out(timing, codes.next(), work.may_write());
  } catch (const MeasurementError& error) {
    closing_failure = error.what();  // a marker that was pulled out must not cost the run
  }
  const auto failure = acquisition.finish();
  observation.meters = meters.finish();
  observation.evidence = acquisition.evidence();
  append(observation.warnings, drive.finish());
  if (const auto* averaged = dynamic_cast<const AveragedSource*>(bench_.source.get())) {
    append(observation.warnings, averaged->clipping_warnings());
  }
  if (stop_.stop_requested() && observation.complete) {
    mark_cut_short(observation, warning::kCutShort,
                   "The run was stopped before its tail and closing sync were measured.");
  }
  return failure ? failure : closing_failure;
}

}  // namespace flipwatt::station
