#include "tests/support/sync_trial.h"

#include <algorithm>

#include "core/random.h"

namespace flipwatt::test {
namespace {

constexpr double kIdleWatts = 0.5, kTailSeconds = 0.2;

/// In seconds from the first submission.
struct Io {
  double submit = 0, completion = 0, watts = 0;
};

std::vector<Io> draw_ios(const SyncScenario& scenario, Random& random) {
  std::vector<Io> ios;
  std::vector<double> free_at(scenario.workers);
  while (ios.size() < scenario.ios) {
    double& time = *std::ranges::min_element(free_at);
    const bool slow = random.uniform() < scenario.slow_share;
    const double lasts = scenario.io_time * (slow ? 12 : 1) * std::exp(random.normal(0, scenario.scatter));
    ios.push_back({time, time + lasts, (slow ? 2.2 : 1.3) * random.normal(1, scenario.scatter / 3) / scenario.workers});
    time += lasts + scenario.pause + scenario.turnaround * random.uniform(0.1, 1);
  }
  return ios;
}

struct Change {
  double time = 0, watts = 0;
};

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

void deliver(std::vector<float> samples, const SyncScenario& scenario, Random& random, daq::SampleSink& sink) {
  const bool framed = scenario.frame > 0;
  sink.begin({.delivery = framed ? daq::Delivery::kFrames : daq::Delivery::kStream,
              .rate = scenario.rate,
              .channels = {{"P", Unit::kWatt}}});
  const auto length = framed ? static_cast<std::size_t>(scenario.frame * scenario.rate) : samples.size();
  for (std::size_t first = 0; first < samples.size();) {
    const auto frame = std::span(samples).subspan(first, std::min(length, samples.size() - first));
    for (float& value : frame) value += static_cast<float>(random.normal(0, scenario.noise_watts));
    sink.samples(0, static_cast<daq::SampleIndex>(first), frame);
    first += length + static_cast<std::size_t>(scenario.dead_time * scenario.rate * random.uniform(0.8, 1.2));
  }
}

}  // namespace

SyncTrial::SyncTrial(const SyncScenario& scenario, std::uint64_t seed) : scenario_(scenario) {
  Random random(seed);
  const std::vector<Io> ios = draw_ios(scenario, random);
  length_ = std::ranges::max(ios, {}, &Io::completion).completion;
  drift = scenario.drift.value_or(random.uniform(-100e-6, 100e-6));
  host_start_ = HostTime(from_seconds(random.uniform(0, 1e6)));
  const double rest = std::max(0.1, length_ / 20);
  start_ = scenario.begins_at ? -*scenario.begins_at * length_ : rest * random.uniform(1, 3);
  const double end = start_ + (scenario.ends_at ? *scenario.ends_at * length_ : length_ + kTailSeconds + rest);

  std::vector<Change> changes{{start_ + length_, scenario.tail_watts},
                              {start_ + length_ + kTailSeconds, -scenario.tail_watts}};
  const double before = scenario.latency * random.uniform();
  for (const Io& io : ios) {
    changes.push_back({start_ + io.submit + before, io.watts});
    changes.push_back({start_ + io.completion - scenario.latency + before, -io.watts});
    const HostTime submit = to_host(io.submit);
    log.push_back({.submit = submit + from_seconds(scenario.log_resolution * random.uniform(-0.5, 0.5)),
                   .response_time = to_host(io.completion) - submit,
                   .size = 32 << 10,
                   .mode = iorunner::Mode::kWrite});
  }
  std::ranges::sort(log, {}, &iorunner::IoRecord::submit);
  std::ranges::sort(changes, {}, &Change::time);
  deliver(sample(changes, scenario, end), scenario, random, recording);
}

HostTime SyncTrial::to_host(double seconds) const {
  const double ahead = scenario_.wander * 4 * seconds / length_ * (1 - seconds / length_);
  return host_start_ + from_seconds((seconds - ahead) / (1 + drift));
}

sync::AlignmentOutcome SyncTrial::align(const iorunner::IoLog& other) const {
  const sync::PowerTrace power(recording, watts_circuit());
  return sync::align(power, sync::activity_of(other, 0), {.log_resolution = from_seconds(scenario_.log_resolution)},
                     sync::Method::kAuto);
}

double SyncTrial::error_of(const sync::Alignment& alignment) const {
  double error = 0;
  for (const double seconds : {0.0, length_ / 2, length_}) {
    error = std::max(error, std::abs(to_seconds(alignment.map.to_recording(to_host(seconds))) - start_ - seconds));
  }
  return error;
}

calibration::Circuit watts_circuit() { return {{{.name = "drive", .channel = "P"}}}; }

}  // namespace flipwatt::test
