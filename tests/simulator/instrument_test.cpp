#include <gmock/gmock.h>

#include <thread>

#include "core/statistics.h"
#include "records/memory_recording.h"
#include "records/pattern.h"
#include "simulator/bench.h"
#include "tests/support/scratch.h"

namespace flipwatt::simulator {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

/// A bench whose instrument is running. The Mtron's circuit is 5 V, 50 mΩ and a gain of 50.
struct Acquisition {
  explicit Acquisition(const Reality& reality = {}, double rate = 100e3, bool real_time = false)
      : bench({.drive = "mtron", .rate = rate, .real_time = real_time, .reality = reality}) {
    source->start(recording);
  }

  IoLog write_randomly(std::uint64_t count) {
    return target
        ->run(make_workload(Pattern{.baseline = Baseline::kRandomWrite, .target_size = 1 << 30, .io_count = count}),
              control)
        .log;
  }
  std::vector<double> finish(std::size_t channel = 0) {
    source->stop();
    std::vector<float> values(recording.end());
    recording.read(channel, 0, values);
    return {values.begin(), values.end()};
  }

  Bench bench;
  Truth truth = bench.truth();
  std::unique_ptr<iorunner::Target> target = bench.target();
  Clock& clock = target->clock();
  MemoryRecording recording;
  std::unique_ptr<daq::Source> source = bench.source({"A0", "D0"});
  iorunner::RunControl control;
  HostTime start = clock.now();
};

double watts_of(double volts, double shunt = 0.05, double gain = 50, double supply = 5) {
  const double amperes = volts / (gain * shunt);
  return (supply - amperes * shunt) * amperes;
}

TEST(SimulatedInstrument, SamplesHoldTheTrueEnergyThroughTheTrueCircuit) {
  Acquisition run({.shunt = Ohms{0.052}, .gain = 49, .supply = Volts{5.1}, .offset = {0.004}, .drift_ppm = 0});
  run.write_randomly(300);
  run.clock.sleep_for(1500ms);
  double joules = 0;
  for (const double volts : run.finish()) joules += watts_of(volts - 0.004, 0.052, 49, 5.1) / 100e3;
  EXPECT_NEAR(joules / run.truth.energy({run.start, run.clock.now()}).value, 1, 1e-4);
}

TEST(SimulatedInstrument, GivesWholeCodesWithTheStatedNoise) {
  Acquisition run({.noise_steps = 2});
  run.clock.sleep_for(200ms);
  const std::vector<double> volts = run.finish();
  const Channel channel = run.recording.info().channels[0];
  EXPECT_NEAR((channel.range->high - channel.range->low) / *channel.step, 255, 1e-9);
  for (const double value : volts) ASSERT_NEAR(std::remainder(value - channel.range->low, *channel.step), 0, 1e-6);
  EXPECT_NEAR(moments_of(volts).stddev() / *channel.step, std::sqrt(4 + 1.0 / 12), 0.05);
  EXPECT_NEAR(watts_of(moments_of(volts).mean), run.truth.idle_power().value, 1e-3);
}

TEST(SimulatedInstrument, CapacitorsRoundAnEdge) {
  Acquisition run({.drift_ppm = 0, .noise_steps = 0, .low_pass = 100us}, 1e6);
  run.clock.sleep_for(1ms);
  run.write_randomly(1);
  const std::vector<double> volts = run.finish();
  EXPECT_NEAR(watts_of(volts[1100]), 0.9 + 1.3 * (1 - std::exp(-1)), 0.015);
}

TEST(SimulatedInstrument, ItsClockDriftsAndPacketsArriveLate) {
  Acquisition run({.drift_ppm = 100}, 20e3);
  run.clock.sleep_for(10s);
  EXPECT_NEAR(static_cast<double>(run.finish().size()), 200'020, 1);
  EXPECT_NEAR(run.truth.instrument_seconds(run.clock.now()), 10.001, 1e-9);
  Moments delays;
  for (const Arrival& arrival : run.recording.arrivals()) {
    delays.add(run.truth.instrument_seconds(arrival.time) - static_cast<double>(arrival.end) / 20e3);
  }
  EXPECT_GT(delays.min, 0);
  EXPECT_LT(delays.min, 100e-6);
  EXPECT_GT(delays.max, 1e-3);
}

TEST(SimulatedInstrument, SamplesTheMarker) {
  Acquisition run({.drift_ppm = 0});
  const auto marker = run.bench.marker();
  for (const bool level : {true, false}) {
    run.clock.sleep_for(15ms);
    marker->set(level);
  }
  run.clock.sleep_for(15ms);
  const std::vector<double> line = run.finish(1);
  EXPECT_EQ(std::ranges::find(line, 1) - line.begin(), 1500);
  EXPECT_NEAR(static_cast<double>(std::ranges::count(line, 1)), 1500, 1);
}

TEST(SimulatedInstrument, MergesShowInPowerAfterTheLastWrite) {
  Acquisition run;
  const HostTime end = run.write_randomly(300).back().completion();
  run.clock.sleep_for(2s);
  EXPECT_NEAR(run.truth.energy({end, end + 900ms}).value, 0.9 * (0.9 + 1.8), 1e-6);
  EXPECT_NEAR(run.truth.energy({end + 1500ms, end + 2s}).value, 0.5 * 0.9, 1e-6);
}

TEST(SimulatedInstrument, LosesPacketsWithoutAWordAndCanBeUnplugged) {
  Acquisition run({.drift_ppm = 0, .losses = {{100ms, 20ms}}, .fails_after = 495ms});
  run.clock.sleep_for(1s);
  EXPECT_EQ(run.finish().size(), 48'000);
  EXPECT_EQ(run.recording.extents().size(), 1);
  EXPECT_THAT(run.source->failure().value_or(""), HasSubstr("unplugged"));
}

TEST(SimulatedInstrument, ASinkThatThrowsEndsTheAcquisitionAndNotTheRun) {
  struct FullDisk : MemoryRecording {
    void arrival(Arrival /*arrival*/) override { throw MeasurementError("the disk is full"); }
  } sink;
  Acquisition run;
  run.source->stop();
  run.source->start(sink);
  EXPECT_EQ(run.write_randomly(200).size(), 200);
  EXPECT_EQ(run.source->failure(), "the disk is full");
}

TEST(SimulatedBench, InRealTimeKeepsPaceAndStops) {
  Acquisition run({}, 20e3, true);
  const HostTime start = host_clock().now();
  run.clock.sleep_for(200ms);
  EXPECT_GE(host_clock().now() - start, 90ms);  // it may have begun up to 100 ms behind

  std::stop_source stop;
  run.control.stop = stop.get_token();
  const std::jthread watcher([&] {
    while (run.control.completed < 10) host_clock().sleep_for(1ms);
    stop.request_stop();
  });
  const std::size_t done = run.write_randomly(100'000).size();
  EXPECT_LT(done, 100'000);
  EXPECT_EQ(run.control.completed, done);
}

TEST(SimulatedBench, RefusesWhatItCannotBe) {
  EXPECT_THAT(test::refusal([] { Bench({.rate = 1e9}); }), HasSubstr("its rates are"));
  EXPECT_THAT(test::refusal([] { Bench({}).source({"CH1"}); }), HasSubstr("A0, D0"));
  calibration::Circuit circuit = Bench({.drive = "nvme"}).circuit();
  circuit.rails[0].shunt = Ohms{1};
  EXPECT_THAT(test::refusal([&] { Bench({.drive = "nvme", .circuit = circuit}); }), HasSubstr("at most 2.72 W"));
}

}  // namespace
}  // namespace flipwatt::simulator
