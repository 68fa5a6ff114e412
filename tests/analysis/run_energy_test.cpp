#include <gmock/gmock.h>

#include "core/error.h"
#include "core/random.h"
#include "station/result/json.h"
#include "tests/support/power_profile.h"

namespace flipwatt::test {
namespace {

using analysis::RunEnergy;

Json run_json(const RunEnergy& energy) { return station::json_of(station::RunResult{{}, {}, energy}); }
using testing::Contains;
using testing::ElementsAre;
using testing::IsEmpty;

/// 1000 IOs of 1 ms at 2 W, from 1 s to 2 s.
PowerProfile steady_run(double noise = 0.01) {
  PowerProfile profile{.noise = noise};
  profile.ios(1, 1000, 1e-3, 1.5);
  return profile;
}

/// As the station measures it: 0.4 s without IO, then a read that wakes the drive.
PowerProfile live_run() {
  PowerProfile profile = steady_run();
  profile.evidence.idle = HostInterval{host_time(0.58), host_time(0.98)};
  profile.evidence.sync_reads = {{.submit = host_time(0.98), .response_time = from_seconds(1e-3)}};
  profile.evidence.quiet_until = host_time(2.9);
  profile.add(2.9, 3, 1);
  return profile;
}

TEST(RunEnergy, GivesEachFigureByItsDefinition) {
  const RunEnergy run = steady_run(0).analyze(200);
  EXPECT_NEAR(run.power->value.value, 2, 1e-6);
  EXPECT_NEAR(run.idle_power->value.value, 0.5, 1e-6);
  EXPECT_NEAR(run.energy->value.value, 1.6, 1e-6);
  EXPECT_NEAR(run.net_energy->value.value, 1.2, 1e-6);
  EXPECT_NEAR(run.energy_per_io->value.value, 2e-3, 1e-9);
  EXPECT_NEAR(run.net_energy_per_io->value.value, 1.5e-3, 1e-9);
  EXPECT_NEAR(run.tail_energy->value.value, 0, 1e-9);
  EXPECT_NEAR(run.iops_per_watt->value, 500, 1e-3);
  EXPECT_NEAR(run.mib_per_s_per_watt->value, 500.0 / 256, 1e-5);
  EXPECT_NEAR(run.joules_per_gib->value, 2e-3 * 262'144, 1e-3);
  EXPECT_NEAR(run.active_to_idle->value, 4, 1e-5);
  EXPECT_NEAR(*run.idle_energy_share, 0.25, 1e-6);
  EXPECT_EQ(run.coverage, 1);
  EXPECT_EQ(run.collection->count, 0U);
  EXPECT_THAT(codes_of(run.warnings), IsEmpty());
}

TEST(RunEnergy, WithoutAnInstrumentEveryKeyIsNull) {
  const Json absent = run_json({}), present = run_json(steady_run().analyze());
  // Keys such as `complete` belong to every run, whatever the analysis found.
  for (const auto& item : present.items()) {
    EXPECT_TRUE(absent.at(item.key()).is_null() || absent.at(item.key()) == item.value()) << item.key();
  }
  EXPECT_EQ(number_at(present, "windows/running/from_s"), 1);
  EXPECT_TRUE(lookup(present, "uncertainty/energy_per_io_j").is_array());
}

TEST(RunEnergy, ACommandHasCountsAndNoLog) {
  const FormulaRecording recording = steady_run().record();
  const sync::Activity command{.start = host_time(1), .running = {host_time(1), host_time(2)}, .ios = 400};
  const power::PowerTrace trace(recording, {});
  EXPECT_NEAR(analysis::run_energy(trace, command, {}, sync::Alignment{}).energy_per_io->value.value, 5e-3, 1e-6);
  const RunEnergy no_io =
      analysis::run_energy(trace, {.start = command.start, .running = command.running}, {}, sync::Alignment{});
  EXPECT_NEAR(no_io.energy->value.value, 2, 1e-3);
  EXPECT_FALSE(no_io.energy_per_io);
}

TEST(RunEnergy, AnOffsetCancelsInNetFiguresAndAGainInRatios) {
  PowerProfile profile = steady_run(0);
  profile.circuit.rails[0].offset_tolerance = {0.1, false};
  const RunEnergy offset = profile.analyze();
  EXPECT_NEAR(offset.energy->u95.value, 0.095, 1e-3);
  EXPECT_LT(offset.net_energy->u95.value, 2e-4);

  profile.circuit = exact_circuit();
  profile.circuit.rails[0].gain_tolerance = {0.02, true};
  const RunEnergy gain = profile.analyze();
  EXPECT_NEAR(gain.net_energy->u95.value, 1.5 * 0.019, 5e-4);
  EXPECT_LT(gain.active_to_idle->u95, 1e-3);
  const Json first = lookup(run_json(gain), "uncertainty/energy_per_io_j").front();
  EXPECT_EQ(first["source"], "gain");
  EXPECT_EQ(first["assumed"], true);
  EXPECT_GT(first["share"], 0.99);
}

TEST(RunEnergy, ScatterBetweenIosWidensOnlyThePerIoFigures) {
  PowerProfile profile;
  Random random(3);
  for (int i = 0; i < 1000; ++i) profile.io(1 + i * 1e-3, 1e-3, random.normal(1.5, 0.2));
  const RunEnergy run = profile.analyze();
  const double expected = 2.09 * 0.2e-3 / std::sqrt(1000);
  EXPECT_NEAR(run.energy_per_io->u95.value, expected, 0.35 * expected);
  EXPECT_LT(run.energy->u95.value / 1000, expected / 10);
}

TEST(RunEnergy, ARegularPeriodIsNoScatterButAPartOfOneIs) {
  PowerProfile profile;
  double now = 1;
  for (int i = 0; i < 8; ++i) now = profile.io(profile.ios(now, 99, 1e-3, 1.5), 0.101, 1.5);
  EXPECT_LT(profile.analyze().energy_per_io->u95.value, 4e-3 * 0.001);
  const Estimate<Joules> cut = *profile.analyze(50).energy_per_io;
  EXPECT_GT(cut.u95.value, std::abs(cut.value.value - 4e-3));
  EXPECT_LT(cut.u95.value, 4e-3 * 0.06);
}

TEST(Idle, IsTheAwakeLevelOfADriveThatFallsAsleep) {
  PowerProfile profile = live_run();
  profile.add(0.68, 0.98, -0.46);
  EXPECT_NEAR(profile.analyze().idle_power->value.value, 0.5, 1e-3);
  EXPECT_THAT(codes_of(profile.analyze().warnings), IsEmpty());
  profile.evidence.sync_reads.clear();
  EXPECT_NEAR(profile.analyze().idle_power->value.value, 0.5, 1e-3);
}

TEST(Idle, LeavesOutWorkThatWasLeftOver) {
  PowerProfile profile = live_run();
  profile.add(0, 0.7, 1.5);
  EXPECT_NEAR(profile.analyze().idle_power->value.value, 0.5, 1e-3);
}

TEST(Idle, ThatStillFallsIsReported) {
  PowerProfile profile = live_run();
  for (int i = 0; i < 100; ++i) profile.add(0, 0.6 + i * 0.004, 0.002);
  EXPECT_THAT(codes_of(profile.analyze().warnings), Contains("idle_not_settled"));
}

TEST(Idle, OfAnImportedRecordingIsBeforeTheRunOrElseAfterItsTail) {
  PowerProfile before = steady_run();
  before.add(0.1, 0.7, 2);
  EXPECT_NEAR(before.analyze().idle_power->value.value, 0.5, 1e-3);

  PowerProfile after{.noise = 0.01};
  after.add(after.ios(0, 1000, 1e-3, 1.5), 2.2, 0.4);
  EXPECT_NEAR(after.analyze().idle_power->value.value, 0.5, 1e-3);
  EXPECT_NEAR(after.analyze().tail_energy->value.value, 0.48, 2e-3);

  after.length = 1;
  const RunEnergy nowhere = after.analyze();
  EXPECT_TRUE(nowhere.energy_per_io && !nowhere.net_energy_per_io && !nowhere.tail_energy);
  EXPECT_THAT(codes_of(nowhere.warnings), ElementsAre("no_idle"));
}

TEST(Idle, IsNotWorkThatFillsTheTimeBeforeAnImportedRun) {
  PowerProfile profile = steady_run();
  profile.add(0, 1, 0.8);
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.idle_power->value.value, 0.5, 1e-3);
  EXPECT_THAT(codes_of(run.warnings), ElementsAre("idle_in_doubt"));
}

TEST(Idle, FromATailThatOutlastsTheRecordingIsInDoubt) {
  PowerProfile profile{.length = 1.5, .noise = 0.01};
  profile.add(profile.ios(0.02, 1000, 1e-3, 1.5), 9, 0.6);
  EXPECT_THAT(codes_of(profile.analyze().warnings), ElementsAre("idle_in_doubt"));
}

TEST(Idle, ThatLooksLikeSleepIsInDoubtUntilTheUserNamesAWindow) {
  PowerProfile profile = steady_run();
  profile.add(0, 1, -0.46);
  profile.add(2, 2.9, -0.46);
  EXPECT_THAT(codes_of(profile.analyze().warnings), Contains("idle_in_doubt"));
  profile.evidence.idle_window = seconds(2.91, 2.99);
  EXPECT_NEAR(profile.analyze().net_energy_per_io->value.value, 1.5e-3, 1e-6);
  EXPECT_THAT(codes_of(profile.analyze().warnings), IsEmpty());
  profile.evidence.idle_window = seconds(0.5, 1.5);
  EXPECT_THROW(profile.analyze(), InputError);
}

TEST(Idle, FallingAsleepAfterAnImportedRunChangesNothing) {
  PowerProfile profile = steady_run();
  profile.add(2.1, 3, -0.46);
  EXPECT_NEAR(profile.analyze().idle_power->value.value, 0.5, 1e-3);
  EXPECT_THAT(codes_of(profile.analyze().warnings), IsEmpty());
}

TEST(Idle, ThatWandersHasAnIntervalThatHoldsItsMean) {
  PowerProfile profile = steady_run();
  for (int i = 0; i < 10; ++i) profile.add(i * 0.1, i * 0.1 + 0.1, i % 2 == 0 ? 0.01 : -0.01);
  const Estimate<Watts> idle = *profile.analyze().idle_power;
  EXPECT_NEAR(idle.value.value, 0.5, idle.u95.value);
  EXPECT_LT(idle.u95.value, 0.04);
}

TEST(Idle, BelowTheInstrumentsFloorIsSaid) {
  PowerProfile profile = steady_run();
  profile.idle = 0.005;
  profile.circuit.rails[0].offset_tolerance = {0.02, false};
  EXPECT_THAT(codes_of(profile.analyze().warnings), ElementsAre("idle_in_doubt", "idle_below_floor"));
  EXPECT_FALSE(profile.analyze().active_to_idle);
}

TEST(Tail, TakesInLateWorkButNeitherSleepNorTheClosingBursts) {
  PowerProfile profile = live_run();
  profile.add(2, 2.1, 0.5);
  profile.add(2.3, 2.4, 1);
  profile.add(2.5, 2.9, -0.46);
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.tail_energy->value.value, 0.15, 1e-3);
  EXPECT_NEAR(to_seconds(run.windows.tail->length()), 0.4, 2e-3);
}

TEST(Tail, IsFoundInNoiseThatIsLargerThanIt) {
  PowerProfile profile = steady_run(0.5);
  profile.add(2, 2.5, 0.1);
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.tail_energy->value.value, 0.05, 0.004);
  EXPECT_NEAR(run.tail_energy->u95.value, 0.003, 0.001);
}

TEST(Tail, ThatOutlastsTheRecordingIsALowerBound) {
  PowerProfile profile = steady_run();
  profile.add(2, 9, 0.3);
  EXPECT_THAT(codes_of(profile.analyze().warnings), ElementsAre("tail_not_settled"));
}

TEST(Tail, SleepWithinItIsNoNegativeWork) {
  PowerProfile profile = steady_run();
  profile.add(2, 2.1, 1);
  profile.add(2.1, 2.5, -0.46);
  profile.add(2.5, 2.6, 1);
  EXPECT_NEAR(profile.analyze().tail_energy->value.value, 0.2, 1e-3);
}

TEST(Tail, ThatEndsInAGapIsALowerBound) {
  PowerProfile profile = steady_run();
  profile.add(2, 2.5, 1);
  profile.extents = {{0, 220'000}, {270'000, 300'000}};
  EXPECT_THAT(codes_of(profile.analyze().warnings), ElementsAre("tail_not_settled"));
}

TEST(Tail, WorkLongAfterAnImportedRunIsLeftOutAndSaid) {
  PowerProfile profile = steady_run();
  profile.length = 4;
  profile.add(3.3, 3.6, 1);
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.tail_energy->value.value, 0, 1e-3);
  ASSERT_THAT(codes_of(run.warnings), ElementsAre("later_work"));
  EXPECT_THAT(run.warnings[0].message, testing::HasSubstr("300 mJ"));
}

TEST(Peaks, AreTheHighestMeansOverTheirWindows) {
  PowerProfile profile = steady_run(0);
  profile.add(1.2, 1.20005, 4);
  profile.add(1.5, 1.55, 1);
  profile.add(0.2, 0.3, 9);
  for (const double rate : {100e3, 1e6}) {
    profile.rate = rate;
    const RunEnergy run = profile.analyze();
    EXPECT_NEAR(run.peak_100us->value.value, 2 + 4 * 0.5, 1e-4);
    EXPECT_NEAR(run.peak_100ms->value.value, 2 + 1 * 0.5, 1e-4);
  }
}

TEST(SingleIos, ShareTheirEnergyWhileSeveralAreInFlight) {
  PowerProfile profile{.idle = 0};
  profile.io(1, 0.003, 0);
  profile.io(1.001, 0.001, 0);
  profile.io(1.004, 20e-6, 0);
  profile.io(1.0095, 0.001, 0);
  profile.add(0, 3, 2);
  profile.extents = {{0, 101'000}, {101'010, 300'000}};
  const FormulaRecording recording = profile.record();
  EXPECT_THAT(analysis::joules_of_each_io(power::PowerTrace(recording, {}), profile.log, {}),
              ElementsAre(testing::DoubleNear(5e-3, 1e-9), testing::DoubleNear(1e-3, 1e-9), testing::IsNan(),
                          testing::IsNan()));
}

TEST(SingleIos, AreWithheldWhenTheRateIsTooLow) {
  PowerProfile profile = steady_run();
  EXPECT_NEAR(profile.analyze().io_energy->p50, 2e-3, 1e-6);
  profile.rate = 1e3;
  const RunEnergy run = profile.analyze();
  EXPECT_TRUE(run.energy_per_io && run.peak_100ms && !run.peak_100us && !run.io_energy);
  EXPECT_THAT(codes_of(run.warnings), ElementsAre("rate_too_low"));
}

TEST(Classes, SplitAMixByModeAndSize) {
  PowerProfile profile;
  for (int i = 0; i < 100; ++i) {
    profile.io(profile.io(1 + i * 5e-3, 1e-3, 0.5, Mode::kRead, 3072), 3e-3, 1.5, Mode::kWrite, 65'536);
  }
  const Json run = run_json(profile.analyze());
  EXPECT_EQ(run["by_mode"][0]["mode"], "read");
  EXPECT_EQ(run["by_mode"][0]["io_count"], 100);
  EXPECT_NEAR(*number_at(run["by_mode"][0], "energy_j/value"), 0.1, 1e-6);
  EXPECT_EQ(run["by_size"][0]["max_size_bytes"], 4096);
  EXPECT_NEAR(*number_at(run["by_size"][1], "energy_per_io_j/value"), 6e-3, 1e-8);
  const Json unpowered = run_json(analysis::without_power(sync::activity_of(profile.log, 0)));
  EXPECT_NEAR(*number_at(unpowered["by_mode"][1], "response_time_s/mean"), 3e-3, 1e-12);
  EXPECT_TRUE(run_json(steady_run().analyze())["by_mode"].is_null());
}

TEST(Classes, AllowForALowPassThatMovesEnergyBetweenThem) {
  // Reads of 1 ms at 1 W and writes of 3 ms at 3 W take turns, behind a time constant of 0.2 ms.
  PowerProfile profile;
  for (int i = 0; i < 250; ++i) profile.io(profile.io(1 + i * 4e-3, 1e-3, 0, Mode::kRead), 3e-3, 0);
  const FormulaRecording recording(100e3, {{0, 300'000}}, [](SampleIndex k) {
    const auto at = static_cast<double>(k % 400) + 0.5;
    return at < 100 ? 1 + 2 * std::exp(-at / 20) : 3 - 2 * std::exp(-(at - 100) / 20);
  });
  const RunEnergy run =
      analysis::run_energy(power::PowerTrace(recording, exact_circuit()), sync::activity_of(profile.log, 0), {},
                           sync::Alignment{.low_pass = from_seconds(0.2e-3)});
  EXPECT_NEAR(run.classes[0].energy->value.value, 0.25, run.classes[0].energy->u95.value);
  EXPECT_NEAR(run.classes[1].energy->value.value, 2.25, run.classes[1].energy->u95.value);
  EXPECT_LT(run.classes[1].energy->u95.value, 0.2);
}

TEST(Collection, CountsStallsAtHighPowerAndWorkInPausesButNotAStalledHost) {
  PowerProfile profile{.noise = 0.01};
  double now = 1;
  for (int i = 0; i < 10; ++i) now = profile.io(profile.ios(now, 60, 1e-3, 0.5), 20e-3, 2.5);
  now = profile.ios(profile.io(profile.ios(now, 10, 1e-3, 0.5), 80e-3, 0), 5, 1e-3, 0.5);
  profile.add(now, now + 0.02, 2.5);
  profile.ios(now + 0.1, 5, 1e-3, 0.5);
  const analysis::Collection found = *profile.analyze().collection;
  EXPECT_EQ(found.count, 11U);
  EXPECT_NEAR(found.per_s, 11, 1e-6);
  EXPECT_NEAR(found.mean_duration->count(), 0.02, 1e-4);
  EXPECT_NEAR(found.time_share, 0.22, 1e-3);
  EXPECT_NEAR(*found.energy_share, 0.66 / (0.66 + 0.62 + 0.08), 2e-3);
}

TEST(PhasesByPower, ShowAStartUpThatResponseTimesHide) {
  PowerProfile profile = steady_run();
  profile.add(1.3, 2, 0.5);
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(to_seconds(run.windows.running_by_power->from), 1.3, 3e-3);
  EXPECT_NEAR(to_seconds(run.windows.running_by_power->to), 2, 2e-3);
  EXPECT_THAT(codes_of(run.warnings), ElementsAre("phases_differ"));
  EXPECT_THAT(codes_of(profile.analyze(320).warnings), IsEmpty());
}

TEST(PhasesByPower, ShowALateStepAndOneInASteadyMix) {
  PowerProfile late = steady_run();
  late.add(1.65, 2, 0.5);
  EXPECT_THAT(codes_of(late.analyze().warnings), ElementsAre("phases_differ"));

  PowerProfile mix = steady_run();
  mix.add(1.3, 2, 0.5);
  for (std::size_t i = 0; i < mix.log.size(); ++i) mix.log[i].mode = i % 2 == 0 ? Mode::kRead : Mode::kWrite;
  EXPECT_THAT(codes_of(mix.analyze().warnings), ElementsAre("phases_differ"));
  for (std::size_t i = 0; i < mix.log.size(); ++i) mix.log[i].mode = i < 300 ? Mode::kRead : Mode::kWrite;
  EXPECT_THAT(codes_of(mix.analyze().warnings), IsEmpty()) << "the workload itself changes";
}

TEST(Sampling, IosInStepWithTheSamplesWidenTheInterval) {
  // Each IO lasts 2.5 samples at 2 W above idle, and two instants of ten fall in it.
  PowerProfile profile;
  for (int i = 0; i < 1000; ++i) profile.io(1 + i * 1e-3, 0.25e-3, 2);
  const FormulaRecording recording(10e3, {{0, 30'000}},
                                   [](SampleIndex k) { return k / 10'000 == 1 && k % 10 < 2 ? 2.5 : 0.5; });
  const RunEnergy run = analysis::run_energy(power::PowerTrace(recording, exact_circuit()),
                                             sync::activity_of(profile.log, 0), {}, sync::Alignment{});
  EXPECT_NEAR(run.power->value.value, 0.9, 1e-3);
  EXPECT_NEAR(run.power->value.value, 0.5 + 2 * 0.25, run.power->u95.value);
  EXPECT_LT(run.power->u95.value, 0.2);
}

TEST(PhasesByPower, AnOscillationIsNoStartUp) {
  PowerProfile profile = steady_run();
  for (int i = 0; i < 5; ++i) profile.add(1.1 + i * 0.2, 1.2 + i * 0.2, 1);
  EXPECT_THAT(codes_of(profile.analyze().warnings), IsEmpty());
}

TEST(Sampling, FramesGiveAMeanWhoseIntervalHoldsTheTruth) {
  int held = 0;
  constexpr int kTrials = 100;
  for (int seed = 0; seed < kTrials; ++seed) {
    // Power is 1 W or 3 W at random, for 10 ms at a time. Frames of 10 ms cover a tenth.
    const auto watts = [seed](SampleIndex k) { return noise_at(k / 10, seed) > 0 ? 3.0 : 1.0; };
    std::vector<SampleRange> frames;
    double truth = 0;
    for (SampleIndex k = 0; k < 6000; k += 10) truth += watts(k) / 600;
    for (SampleIndex k = 0; k < 6000; k += 100) frames.push_back({k, k + 10});
    const FormulaRecording recording(1e3, frames, watts);
    const auto window = *analysis::window_energy(power::PowerTrace(recording, exact_circuit()), seconds(0, 6));
    ASSERT_NEAR(window.coverage, 0.1, 1e-9);
    ASSERT_LT(window.power.u95.value, 0.45) << "2.09 × √(0.9 / 60) is 0.26";
    held += std::abs(window.power.value.value - truth) <= window.power.u95.value ? 1 : 0;
  }
  EXPECT_GE(held, 89);
}

TEST(Sampling, APolledMetersReadingsCountOnceEach) {
  FormulaRecording recording(1e3, {{0, 10'000}}, [](SampleIndex k) { return 2 + 0.5 * noise_at(k / 100); });
  recording.stream.delivery = Delivery::kPolled;
  recording.stream.reading_interval = from_seconds(0.1);
  const auto window = *analysis::window_energy(power::PowerTrace(recording, exact_circuit()), seconds(0, 10));
  EXPECT_NEAR(window.power.u95.value, 2 * 0.5 / std::sqrt(100), 0.05) << "it would be 0.01 if each sample counted";
}

TEST(Sampling, AMissingEndGetsThePowerOfItsOwnThroughput) {
  // Each IO takes 1 ms at 1.5 W above idle. The recorded 2 s change pace four times, and the last second is slow.
  PowerProfile profile{.rate = 20e3, .length = 3, .noise = 0.01};
  double start = 1, end = 0;
  while (start < 4) {
    end = profile.io(start, 1e-3, 1.5);
    start = end + (start > 3 ? 1.5e-3 : std::fmod(start, 1) < 0.5 ? 0.2e-3 : 2e-3);
  }
  const double truth = 0.5 * (end - 1) + 1.5e-3 * static_cast<double>(profile.log.size());
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.energy->value.value, truth, run.energy->u95.value) << "the recorded mean would be 7% high";
  EXPECT_LT(run.energy->u95.value, 0.01 * truth);
  EXPECT_THAT(codes_of(run.warnings), Contains("partial_coverage"));
}

TEST(Sampling, ARecordingThatEndsEarlyIsReported) {
  PowerProfile profile = steady_run();
  profile.length = 1.4;
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(*run.coverage, 0.4, 1e-9);
  EXPECT_NEAR(run.energy_per_io->value.value, 2e-3, 1e-6);
  EXPECT_FALSE(run.tail_energy);
  EXPECT_THAT(codes_of(run.warnings), ElementsAre("partial_coverage"));
  profile.length = 0.9;
  EXPECT_FALSE(profile.analyze().energy_per_io);
}

}  // namespace
}  // namespace flipwatt::test
