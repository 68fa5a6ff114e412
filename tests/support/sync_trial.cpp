#include "tests/support/sync_trial.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/random.h"
#include "simulator/bench.h"

namespace flipwatt::test {
namespace {

using namespace std::chrono_literals;

constexpr double kIdleWatts = 0.5, kSleepWatts = 0.05, kIoWatts = 1.3, kCacheWatts = 0.2;
constexpr double kRestBetweenRuns = 0.5, kAwakeAfterWork = 0.1;
constexpr double kInrushSeconds = 0.6e-3, kInrushWatts = 2.5;  ///< When a sleeping drive's rails charge.
constexpr std::size_t kWritesPerPage = 16;

/// In seconds from the first submission.
struct Io {
  double submit = 0, served_from = 0, completion = 0, watts = 0;
};

std::vector<Io> draw_ios(const SyncScenario& scenario, Random& random) {
  std::vector<Io> ios;
  std::vector<double> free_at(scenario.workers, scenario.wake.value_or(0));
  double next_stall = scenario.stall_every / 2;
  while (ios.size() < scenario.ios) {
    double& time = *std::ranges::min_element(free_at);
    const bool slow = random.uniform() < scenario.slow_share;
    double lasts = scenario.io_time * (slow ? 12 : 1) * std::exp(random.normal(0, scenario.scatter));
    double watts = (slow ? 2.2 : kIoWatts) * random.normal(1, scenario.scatter / 3) / scenario.workers;
    if (scenario.stall_every > 0 && time > next_stall) lasts = 0.06, watts = 0.4, next_stall += scenario.stall_every;
    double submit = time;
    if (ios.size() < scenario.queue_depth) {
      submit = 0;
    } else if (scenario.queue_depth > 1) {
      submit = ios[ios.size() - scenario.queue_depth].completion;
    }
    if (scenario.wake && !ios.empty() && time - ios.back().completion > kAwakeAfterWork) time += *scenario.wake;
    ios.push_back({submit, time, time + lasts, watts});
    time += lasts + scenario.pause + scenario.turnaround * random.uniform(0.1, 1);
  }
  return ios;
}

double length_of(const std::vector<Io>& ios) { return std::ranges::max(ios, {}, &Io::completion).completion; }

struct Change {
  double time = 0, watts = 0;
};

struct Drawing {
  void add(double from, double to, double watts) {
    changes.push_back({from, watts});
    changes.push_back({to, -watts});
  }
  std::vector<Change> changes;
};

void draw_run(const SyncScenario& scenario, const std::vector<Io>& ios, double start, double scale, Random& random,
              Drawing& drawing) {
  const double before = scenario.latency * random.uniform();
  const bool is_cached = scenario.program_lag > 0;
  for (std::size_t i = 0; i < ios.size(); ++i) {
    const Io& io = ios[i];
    drawing.add(start + io.served_from + before, start + io.completion - scenario.latency + before,
                scale * (is_cached ? kCacheWatts : io.watts));
    if (!is_cached || i % kWritesPerPage != kWritesPerPage - 1) continue;
    const double program = start + io.completion + scenario.program_lag * random.uniform(0.5, 1);
    drawing.add(program, program + std::max(2e-3, kWritesPerPage * scenario.io_time), scale * kIoWatts);
  }
}

/// Returns the end of the last work.
double draw_all(const SyncScenario& scenario, const std::vector<Io>& ios, double start, Random& random,
                Drawing& drawing) {
  const double length = length_of(ios), flushed = start + length + scenario.flush;
  draw_run(scenario, ios, start, 1, random, drawing);
  drawing.add(start + length, flushed, kIoWatts);
  drawing.add(flushed, flushed + scenario.tail_seconds, scenario.tail_watts);
  double first = start, last = flushed + scenario.tail_seconds;
  for (const bool is_before : {true, false}) {
    const double share = is_before ? scenario.run_before : scenario.run_after;
    if (share == 0) continue;
    std::vector<Io> other = draw_ios(scenario, random);
    const double stretch = share * length / length_of(other);
    for (Io& io : other) io = {io.submit * stretch, io.served_from * stretch, io.completion * stretch, io.watts};
    const double from = is_before ? start - kRestBetweenRuns - share * length : last + kRestBetweenRuns;
    draw_run(scenario, other, from, scenario.other_runs_power, random, drawing);
    (is_before ? first : last) = is_before ? from : from + share * length;
  }
  if (scenario.wake) {
    drawing.add(-1e3, first, kSleepWatts - kIdleWatts);
    for (std::size_t i = 1; i < ios.size(); ++i) {
      const double asleep = start + ios[i - 1].completion + kAwakeAfterWork, woken = start + ios[i].submit;
      if (woken <= asleep) continue;
      drawing.add(asleep, woken, kSleepWatts - kIdleWatts);
      drawing.add(woken, woken + kInrushSeconds, kInrushWatts);
    }
    drawing.add(last + (scenario.tail_watts > 0 ? kAwakeAfterWork : kAwakeAfterWork - scenario.tail_seconds), 1e6,
                kSleepWatts - kIdleWatts);
  }
  if (scenario.housekeeping_watts > 0) {
    for (double time = random.uniform(-0.5, 0); time < last + length; time += 0.5) {
      drawing.add(time, time + 0.04, scenario.housekeeping_watts);
    }
  }
  std::ranges::sort(drawing.changes, {}, &Change::time);
  return last;
}

/// Each sample is the exact mean, over its interval, of the filtered power.
std::vector<float> sample(std::span<const Change> changes, const SyncScenario& scenario, double seconds) {
  std::vector<float> samples(static_cast<std::size_t>(seconds * scenario.rate));
  double now = std::min(0.0, changes.front().time), input = kIdleWatts, output = kIdleWatts, joules = 0;
  const auto advance = [&](double until) {
    const double rise = (input - output) * (scenario.low_pass > 0 ? -std::expm1((now - until) / scenario.low_pass) : 1);
    joules += input * (until - now) - rise * scenario.low_pass;
    output += rise;
    now = until;
  };
  for (std::size_t i = 0; i <= samples.size(); ++i) {
    const double end = static_cast<double>(i) / scenario.rate;
    for (; !changes.empty() && changes.front().time < end; changes = changes.subspan(1)) {
      advance(changes.front().time);
      input += changes.front().watts;
    }
    advance(end);
    if (i > 0) samples[i - 1] = static_cast<float>(joules * scenario.rate);
    joules = 0;
  }
  return samples;
}

/// As a file holds them: without arrival times.
void deliver(std::vector<float> samples, StreamInfo info, const Sampling& sampling, Random& random, SampleSink& sink) {
  if (sampling.reading > 0) {
    const auto held = static_cast<std::size_t>(std::lround(sampling.reading * info.rate));
    samples.resize(samples.size() / held * held);
    for (std::size_t first = 0; first < samples.size(); first += held) {
      const auto reading = std::span(samples).subspan(first, held);
      std::ranges::fill(reading, std::accumulate(reading.begin(), reading.end(), 0.0F) / static_cast<float>(held));
    }
    info.delivery = Delivery::kPolled;
    info.reading_interval = from_seconds(sampling.reading);
  }
  if (sampling.frame > 0) info.delivery = Delivery::kFrames;
  sink.begin(info);
  const auto length = sampling.frame > 0 ? static_cast<std::size_t>(sampling.frame * info.rate) : samples.size();
  for (std::size_t first = 0; first < samples.size();) {
    sink.samples(0, static_cast<SampleIndex>(first),
                 std::span(samples).subspan(first, std::min(length, samples.size() - first)));
    first += length + static_cast<std::size_t>(sampling.dead_time * info.rate * random.uniform(0.8, 1.2));
  }
}

std::vector<IoStep> steps_of(const IoLog& log, HostInterval run, IoRecordKind record) {
  const Duration window = record == IoRecordKind::kSteps ? 10ms : run.length();
  std::vector<IoStep> steps;
  for (HostTime from = run.from; from + window <= run.to; from += window) steps.push_back({{from, from + window}});
  for (const IoRecord& io : log) {
    const auto index = static_cast<std::size_t>((io.completion() - run.from - 1ns) / window);
    if (index < steps.size()) ++(io.mode == Mode::kRead ? steps[index].reads : steps[index].writes);
  }
  return steps;
}

}  // namespace

SyncScenario sparse_reads() {
  return {
      .rate = 4e3, .ios = 80, .slow_share = 0, .turnaround = 0.22, .tail_watts = 0, .mode = Mode::kRead, .wake = 5e-3};
}

SyncScenario flat_run(Mode mode) {
  return {.rate = 4e3,
          .ios = 20'000,
          .io_time = 100e-6,
          .slow_share = 0,
          .turnaround = 0,
          .tail_watts = 0,
          .low_pass = 50e-6,
          .mode = mode,
          .queue_depth = 32};
}

SyncTrial::SyncTrial(const SyncScenario& scenario, std::uint64_t seed)
    : evidence{.log_resolution = from_seconds(scenario.log_resolution)},
      circuit_(watts_circuit()),
      record_(scenario.record),
      wander_(scenario.wander) {
  Random random(seed);
  const std::vector<Io> ios = draw_ios(scenario, random);
  length_ = length_of(ios);
  drift = scenario.drift.value_or(random.uniform(-100e-6, 100e-6));
  host_start_ = HostTime(from_seconds(random.uniform(0, 1e6)));
  const double rest = std::max(scenario.wake ? 0.5 : 0.1, length_ / 20);
  start_ = scenario.begins_at ? -*scenario.begins_at * length_ : rest * random.uniform(1, 3);
  if (scenario.run_before > 0) start_ += scenario.run_before * length_ + kRestBetweenRuns;

  Drawing drawing;
  const double last = draw_all(scenario, ios, start_, random, drawing);
  for (const Io& io : ios) {
    const HostTime submit = to_host(io.submit);
    log.push_back({.submit = submit + from_seconds(scenario.log_resolution * random.uniform(-0.5, 0.5)),
                   .response_time = to_host(io.completion) - submit,
                   .size = 32 << 10,
                   .mode = scenario.mode});
  }
  std::ranges::stable_sort(log, {}, &IoRecord::submit);
  drop_ramp(scenario.ramp);
  std::vector<float> watts =
      sample(drawing.changes, scenario, scenario.ends_at ? start_ + *scenario.ends_at * length_ : last + rest);
  for (float& value : watts) value += static_cast<float>(random.normal(0, scenario.noise_watts));
  deliver(std::move(watts), {.rate = scenario.rate, .channels = {{"P", Unit::kWatt}}}, scenario.sampling, random,
          recording);
}

void SyncTrial::simulate(const SimulatedScenario& scenario, std::uint64_t seed) {
  simulator::BenchRequest request{.drive = scenario.drive, .seed = seed, .rate = scenario.rate};
  if (scenario.drift) request.reality.drift_ppm = *scenario.drift * 1e6;
  simulator::Bench bench(request);
  const simulator::Truth truth = bench.truth();
  const auto target = bench.target();
  const auto source = bench.source({"A0"});
  Pattern pattern = scenario.pattern;
  pattern.target_size = target->info().size;
  pattern.seed = seed;
  Random random(seed);

  MemoryRecording live;
  source->start(live);
  target->clock().sleep_for(from_seconds(scenario.rest_before * random.uniform(1, 1.5)));
  iorunner::RunControl control;
  log = target->run(make_workload(pattern), control).log;
  target->clock().sleep_for(from_seconds(scenario.rest_after));
  source->stop();

  circuit_ = bench.circuit();
  drift = truth.drift_ppm() * 1e-6;
  host_start_ = log.front().submit;
  start_ = truth.instrument_seconds(host_start_);
  length_ = truth.instrument_seconds(sync::activity_of(log, 0).running.to) - start_;
  drop_ramp(scenario.ramp);
  std::vector<float> volts(static_cast<std::size_t>(live.end()));
  live.read(0, 0, volts);
  deliver(std::move(volts), live.info(), scenario.sampling, random, recording);
}

void SyncTrial::drop_ramp(double share) {
  if (share == 0) return;
  log.erase(log.begin(), log.begin() + std::lround(share * static_cast<double>(log.size())));
  logged_from_ = to_seconds(log.front().submit - host_start_) * (1 + drift);
}

HostTime SyncTrial::to_host(double seconds) const {
  const double ahead = wander_ * 4 * seconds / length_ * (1 - seconds / length_);
  return host_start_ + from_seconds((seconds - ahead) / (1 + drift));
}

sync::AlignmentOutcome SyncTrial::align(const IoLog& other, sync::Method method) const {
  const power::PowerTrace power(recording, circuit_);
  const sync::Activity logged = sync::activity_of(other, 0);
  if (record_ == IoRecordKind::kLog) return sync::align(power, logged, evidence, method);
  const std::vector<IoStep> steps = steps_of(other, logged.running, record_);
  const sync::Activity counted{.start = logged.start, .running = {logged.start, steps.back().time.to}, .steps = steps};
  sync::Evidence with_window = evidence;
  with_window.log_resolution = 1ms;
  if (record_ == IoRecordKind::kSteps) with_window.unlogged_ends = steps.back().time.length();
  return sync::align(power, counted, with_window, method);
}

double SyncTrial::error_at(const sync::Alignment& alignment, double seconds) const {
  return std::abs(to_seconds(alignment.map.to_recording(to_host(seconds))) - start_ - seconds);
}

double SyncTrial::error_of(const sync::Alignment& alignment) const {
  return std::max({error_at(alignment, logged_from_), error_at(alignment, (logged_from_ + length_) / 2),
                   error_at(alignment, length_)});
}

bool SyncTrial::is_within_bounds(const sync::Alignment& alignment) const {
  return error_of(alignment) <= to_seconds(alignment.u95) &&
         error_at(alignment, logged_from_) <= to_seconds(alignment.u95_at_start()) &&
         error_at(alignment, length_) <= to_seconds(alignment.u95_at_end());
}

calibration::Circuit watts_circuit() { return {{{.name = "drive", .channel = "P"}}}; }

}  // namespace flipwatt::test
