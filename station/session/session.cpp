#include "station/session/session.h"

#include "core/random.h"
#include "station/session/commit.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

constexpr Duration kLongestSampledRest = std::chrono::seconds(2);  // more would only fill the disk

void mark_cut_short(Observation& observation, std::string code, std::string message) {
  observation.complete = false;
  observation.warnings.push_back({std::move(code), std::move(message)});
}

}  // namespace

Session::Session(Bench& bench, ResultWriter& result, std::vector<Observer*> observers, std::stop_token stop)
    : bench_(bench), result_(result), observer_(tell_all(std::move(observers))), stop_(std::move(stop)) {}

std::optional<RunResult> Session::measure(const PlannedRun& run, const Timing& timing) {
  iorunner::Workload workload = run.workload();
  const std::uint64_t planned = workload.count();
  const auto control = std::make_shared<iorunner::RunControl>();
  std::optional<std::string> io_error;
  const auto work = [&](Observation& observation, const std::stop_token& stop) {
    control->stop = stop;
    iorunner::RunOutcome outcome = bench_.target->run(std::move(workload), *control);
    observation.log = std::move(outcome.log);
    if (run.note_log && !observation.log.empty()) run.note_log(observation.log, observation.heading);
    if ((io_error = outcome.error)) {
      mark_cut_short(observation, "io_error", fmt::format("The run ended on an IO error: {}.", *io_error));
    } else if (observation.log.size() < planned) {
      mark_cut_short(observation, "cut_short",
                     fmt::format("The run was stopped after {} of its {} IOs.", observation.log.size(), planned));
    }
  };
  Observation observation{.heading = run_heading(run), .io_ignore = run.io_ignore};
  observer_->on_run(observation.heading, planned, control);
  std::optional<RunResult> figures = measure(std::move(observation), work, timing);
  if (io_error) throw MeasurementError("{}", *io_error);
  return figures;
}

std::optional<RunResult> Session::measure(Observation observation, const Work& work, const Timing& timing) {
  if (stop_.stop_requested()) return {};
  const Path folder = result_.begin_run();
  const auto failure = observe(observation, work, timing, folder);
  std::optional<RunResult> figures;
  if (!observation.log.empty() || observation.counted) {
    if (failure) {
      mark_cut_short(observation, "samples_lost",
                     fmt::format("Sampling ended early: {}. The response times are kept.", *failure));
    }
    observer_->on_phase(Phase::kAnalysing, bench_.target->clock().now());
    figures = analyze_and_commit(result_, folder, std::move(observation), bench_.circuit, bench_.sync);
    observer_->on_run_stored(result_.run_count() - 1, *figures);
  } else if (failure) {
    result_.add_warnings({{"samples_lost", fmt::format("Sampling ended before a run began: {}.", *failure)}});
  }
  if (failure) throw MeasurementError("{}", *failure);
  return figures;
}

std::optional<std::string> Session::observe(Observation& observation, const Work& work, const Timing& timing,
                                            const Path& folder) {
  Clock& clock = bench_.target->clock();
  const HostTime rested = last_work_ ? *last_work_ + timing.pause : clock.now();
  const auto do_work = [&](const std::stop_token& stop) {
    if (stop.stop_requested()) return;
    observer_->on_phase(Phase::kRunning, clock.now());
    work(observation, stop);
    last_work_ = clock.now();
  };
  observer_->on_phase(Phase::kResting, clock.now());
  clock.sleep_until(bench_.source ? rested - kLongestSampledRest : rested, stop_);
  if (!bench_.source) {
    do_work(stop_);
    return {};
  }

  Random codes(bench_.seed, result_.run_count());
  Acquisition acquisition(bench_, folder / layout::kSamples, *observer_, stop_);
  acquisition.lead_in(rested, timing, codes.next());
  do_work(acquisition.token());
  std::optional<std::string> closing_failure;
  try {
    acquisition.lead_out(timing, codes.next());
  } catch (const MeasurementError& error) {
    closing_failure = error.what();  // a marker that was pulled out must not cost the run
  }
  const auto failure = acquisition.finish();
  observation.evidence = acquisition.evidence();
  if (stop_.stop_requested() && observation.complete) {
    mark_cut_short(observation, "cut_short", "The run was stopped before its tail and closing sync were measured.");
  }
  return failure ? failure : closing_failure;
}

}  // namespace flipwatt::station
