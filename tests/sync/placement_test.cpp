// Placing the runs of real drives: ramps, tails, caches, sleep, neighbours, and records that hold only counts.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/random.h"
#include "tests/support/sync_trial.h"

namespace flipwatt::sync {
namespace {

using namespace std::chrono_literals;
using test::flat_run;
using test::IoRecordKind;
using test::SyncScenario;
using test::SyncTrial;
using testing::Contains;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;
using testing::IsEmpty;

auto warns(const std::string& code, const std::string& words = "") {
  return Contains(testing::AllOf(Field(&Warning::code, code), Field(&Warning::message, HasSubstr(words))));
}

/// That the truth is among the open placements, within bounds of at most `seconds`.
AlignmentOutcome expect_open(const SyncTrial& trial, double seconds) {
  AlignmentOutcome outcome = trial.align();
  const auto holds = [&](const Alignment& each) {
    return trial.is_within_bounds(each) && to_seconds(each.u95) <= seconds;
  };
  EXPECT_TRUE(std::ranges::any_of(outcome.open, holds)) << outcome.open.size() << " open";
  if (outcome.alignment) {
    EXPECT_TRUE(trial.is_within_bounds(*outcome.alignment));
  }
  return outcome;
}

/// The same, and that no other is open. Returns what it rests on.
std::vector<Basis> expect_placed(const SyncTrial& trial, double seconds) {
  const AlignmentOutcome outcome = expect_open(trial, seconds);
  EXPECT_EQ(outcome.open.size(), 1);
  return outcome.alignment ? outcome.alignment->rests_on : std::vector<Basis>{};
}

TEST(Placement, AFlatRunRestsOnItsTwoEnds) {
  EXPECT_THAT(expect_placed({flat_run(Mode::kRead), 1}, 1e-3), ElementsAre(Basis::kStartStep, Basis::kEndStep));
}

TEST(Placement, OneRecordedEndIsEnoughAndIsWarnedOf) {
  SyncScenario late = flat_run(Mode::kRead), early = late;
  late.begins_at = 0.25;
  early.ends_at = 0.75;
  // The far end is known to 1% of the run's 2 s.
  const AlignmentOutcome by_end = expect_open({late, 1}, 0.025), by_start = expect_open({early, 1}, 0.025);
  EXPECT_THAT(by_end.alignment.value().rests_on, ElementsAre(Basis::kEndStep));
  EXPECT_LT(by_end.alignment->u95_at_end(), 2ms);
  EXPECT_THAT(by_end.warnings, warns("sync_one_edge", "--io-start=-0.50"));
  EXPECT_THAT(by_start.alignment.value().rests_on, ElementsAre(Basis::kStartStep));
  EXPECT_THAT(by_start.warnings, warns("sync_one_edge", "its start"));
}

TEST(Placement, ReadsAfterARampArePlacedByTheirEnd) {
  SyncScenario scenario = flat_run(Mode::kRead);
  scenario.ramp = 0.3;
  EXPECT_THAT(expect_placed({scenario, 1}, 0.02), ElementsAre(Basis::kEndStep));
}

TEST(Placement, AFlushWithinWhatAClockCouldDriftIsInTheBound) {
  SyncScenario scenario = flat_run(Mode::kWrite);
  scenario.flush = 0.01;
  expect_placed({scenario, 1}, 0.02);
}

TEST(Placement, ALongerFlushCannotBeToldFromARampUnlessTheRecordStatesOne) {
  SyncScenario scenario = flat_run(Mode::kWrite);
  scenario.flush = 0.3;
  scenario.record = IoRecordKind::kSummary;
  SyncTrial trial(scenario, 1);
  const AlignmentOutcome outcome = expect_open(trial, 0.03);
  ASSERT_EQ(outcome.open.size(), 2);
  EXPECT_NEAR(to_seconds(outcome.open[1].map.recording), trial.start() + 0.3, 2e-3);
  trial.evidence.ramp = 0s;
  EXPECT_THAT(expect_placed(trial, 0.03), ElementsAre(Basis::kStartStep));
}

TEST(Placement, AStatedRampPutsTheLogAfterTheRise) {
  SyncScenario scenario = flat_run(Mode::kWrite);
  scenario.ramp = 0.4;
  scenario.tail_watts = 0.8;
  scenario.tail_seconds = 4;
  scenario.record = IoRecordKind::kSummary;
  SyncTrial trial(scenario, 1);
  trial.evidence.ramp = 800ms;
  EXPECT_THAT(expect_placed(trial, 0.03), ElementsAre(Basis::kStartStep, Basis::kEndStep));
}

TEST(Placement, ATailAtAnyPowerIsNotTheRun) {
  for (const double watts : {0.6, 1.16, 2.0}) {
    SyncScenario scenario = flat_run(Mode::kWrite);
    scenario.tail_watts = watts;
    scenario.tail_seconds = 5;
    scenario.record = IoRecordKind::kSummary;
    expect_placed({scenario, 1}, 0.01);
  }
}

TEST(Placement, WritesAreNotMovedOntoReadsOfTheSameLengthWhoseTwoEndsShow) {
  SyncScenario scenario = flat_run(Mode::kWrite);
  scenario.flush = 0.3;
  scenario.run_after = 1;
  scenario.other_runs_power = 0.6;
  SyncTrial trial(scenario, 1);
  EXPECT_EQ(expect_open(trial, 0.03).open.size(), 2);

  trial.evidence.io_start = from_seconds(trial.start() + 0.01);
  EXPECT_THAT(expect_placed(trial, 0.03), ElementsAre(Basis::kStartStep, Basis::kGivenStart));
}

TEST(Placement, AShorterRunBesideItIsNoPlaceForTheLog) {
  SyncScenario scenario = flat_run(Mode::kRead);
  scenario.run_before = 0.75;
  scenario.run_after = 0.9;
  expect_placed({scenario, 1}, 1e-3);
}

TEST(Placement, SleepAndHousekeepingDoNotHideTheEnds) {
  SyncScenario asleep = flat_run(Mode::kRead), restless = asleep;
  asleep.wake = 0.025;
  restless.housekeeping_watts = 1.2;
  expect_placed({asleep, 1}, 0.03);
  expect_placed({restless, 1}, 1e-3);
}

TEST(Placement, StayingAwakeAfterAnIoIsNotTakenForALowPass) {
  for (std::uint64_t seed = 1; seed <= 10; ++seed) expect_placed({test::sparse_reads(), seed}, 6e-3);
}

TEST(Placement, TheBoundCoversABurstThatTouchesAnEndOfReads) {
  SyncScenario scenario = flat_run(Mode::kRead);
  scenario.housekeeping_watts = 1.2;
  scenario.record = IoRecordKind::kSummary;
  for (std::uint64_t seed = 1; seed <= 10; ++seed) expect_open({scenario, seed}, 0.08);
}

/// The recording has 1000 readings a second.
AlignmentOutcome align_in(const std::vector<float>& watts, const Activity& activity, const Evidence& evidence) {
  MemoryRecording recording;
  recording.begin({.rate = 1000, .channels = {{"P", Unit::kWatt}}});
  recording.samples(0, 0, watts);
  return align(power::PowerTrace(recording, test::watts_circuit()), activity, evidence, Method::kAuto);
}

/// 40 s of writes in steps of 100 ms, whose rate falls to 40% for good after 14 s.
AlignmentOutcome align_filling_cache(double (*watts_at)(double), double seconds, bool has_dips) {
  std::vector<IoStep> steps;
  for (int i = 0; i < 400; ++i) {
    const double writes = (i < 140 ? 500 : 200) * (has_dips && i % 60 == 30 ? 0.4 : 1);
    steps.push_back({.time = {HostTime{} + i * 100ms, HostTime{} + (i + 1) * 100ms}, .writes = writes});
  }
  Random random(1);
  std::vector<float> watts(static_cast<std::size_t>(seconds * 1000));
  for (std::size_t i = 0; i < watts.size(); ++i) {
    watts[i] = static_cast<float>(random.normal(watts_at(static_cast<double>(i) / 1000), 0.1));
  }
  return align_in(watts, {.running = {HostTime{}, HostTime{} + 40s}, .steps = steps}, {.log_resolution = 1ms});
}

bool has_start_at(const AlignmentOutcome& outcome, Duration start) {
  return std::ranges::any_of(outcome.open, [&](const Alignment& each) {
    return std::chrono::abs(each.map.recording - start) <= each.u95_at_start();
  });
}

TEST(Placement, ThroughputMayFallForGoodAtTheSamePower) {
  const auto watts_at = [](double time) {
    if (time < 2 || time >= 42) return 1.0;
    return std::fmod(time - 2, 6) >= 3 && std::fmod(time - 2, 6) < 3.1 ? 3.0 : 5.0;
  };
  const AlignmentOutcome outcome = align_filling_cache(watts_at, 45, true);
  EXPECT_EQ(outcome.open.size(), 1);
  EXPECT_TRUE(has_start_at(outcome, 2s));
}

TEST(Placement, AStepWhereTheRunsOwnThroughputChangesIsNotSimplyTakenForItsStart) {
  EXPECT_TRUE(has_start_at(align_filling_cache([](double time) { return time < 14 ? 3.0 : 5.5; }, 40, false), 0s));
}

/// 10 s of reads at a steady rate, in 40 s of recording.
AlignmentOutcome align_steady_reads(double (*watts_at)(double), int windows, const Evidence& evidence) {
  std::vector<IoStep> steps;
  for (int i = 0; i < windows; ++i) {
    steps.push_back({{HostTime{} + 10'000ms / windows * i, HostTime{} + 10'000ms / windows * (i + 1)}, 1e4 / windows});
  }
  Random random(1);
  std::vector<float> watts(40'000);
  for (std::size_t i = 0; i < watts.size(); ++i) {
    watts[i] = static_cast<float>(random.normal(watts_at((static_cast<double>(i) + 0.5) / 1000), 0.02));
  }
  return align_in(watts, {.running = {HostTime{}, HostTime{} + 10s}, .steps = steps}, evidence);
}

TEST(Placement, TotalsMayHidePausesAndALastBurstMayBeShort) {
  // Bursts of 0.4 s in every second from 5 s on. The last has only 20 ms.
  const auto watts_at = [](double time) {
    return time >= 5.02 && time < 15.02 && std::fmod(time, 1) < 0.4 ? 3.0 : 1.0;
  };
  const AlignmentOutcome outcome = align_steady_reads(watts_at, 1, {.log_resolution = 1ms, .ramp = 0s});
  EXPECT_EQ(outcome.open.size(), 1);
  EXPECT_TRUE(has_start_at(outcome, 5020ms));
}

TEST(Placement, ALongLayoutBeforeTheJobIsNotTheJob) {
  const auto watts_at = [](double time) {
    return time > 3 && time < 17 ? 5.0 : time > 17.25 && time < 27.25 ? 3.0 : 1.0;
  };
  const AlignmentOutcome outcome = align_steady_reads(watts_at, 1, {.log_resolution = 1ms, .ramp = 0s});
  EXPECT_EQ(outcome.open.size(), 1);
  EXPECT_TRUE(has_start_at(outcome, 17'250ms));
}

TEST(Placement, ARunDoesNotSpanAChangeOfPowerThatItsLogLacks) {
  // A disk leaves standby for the run, and goes back to it 5 s after. A ramp of 5 s would explain that last step too.
  const auto watts_at = [](double time) { return time < 5 || time > 20 ? 1.0 : time < 15 ? 8.0 : 5.0; };
  const AlignmentOutcome outcome = align_steady_reads(watts_at, 100, {.log_resolution = 1ms});
  EXPECT_EQ(outcome.open.size(), 1);
  EXPECT_TRUE(has_start_at(outcome, 5s));
}

TEST(Placement, WanderIsNeverTakenForARunWithoutAWarning) {
  const auto watts_at = [](double time) {
    return 70 + std::sin(2.1 * time) + std::sin(3.7 * time) + std::sin(0.9 * time);
  };
  EXPECT_THAT(align_steady_reads(watts_at, 1, {.log_resolution = 1ms, .ramp = 0s}).warnings,
              testing::AnyOf(warns("no_sync"), warns("sync_one_edge")));
}

TEST(Placement, TheBoundOfAFlatRunCoversALowPass) {
  SyncScenario scenario = flat_run(Mode::kRead);
  scenario.low_pass = 0.02;
  expect_placed({scenario, 1}, 0.06);
}

TEST(Placement, TheBoundCoversTheLagOfCachedWrites) {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    expect_placed(
        {SyncScenario{.rate = 4e3, .ios = 48'000, .io_time = 20e-6, .slow_share = 0, .program_lag = 3e-3}, seed}, 0.02);
    const SyncScenario paced{.rate = 4e3,
                             .ios = 2400,
                             .io_time = 20e-6,
                             .slow_share = 0,
                             .turnaround = 4e-3,
                             .tail_watts = 0,
                             .program_lag = 4e-3};
    expect_open({paced, seed}, 0.3);
  }
}

TEST(Placement, ProgrammingThatFallsBetweenWritesEndsARest) {
  // From 2 s on, writes come at random. They show only as the page that is programmed after every sixteenth.
  for (std::uint64_t seed = 1; seed <= 30; ++seed) {
    Random random(seed);
    std::vector<float> watts(9000);
    for (float& each : watts) each = static_cast<float>(random.normal(1, 0.01));
    IoLog log;
    for (double time = 0; log.size() < 2400; time += 30e-6 + random.exponential(2e-3)) {
      log.push_back(
          {.submit = HostTime(from_seconds(time)), .response_time = 20us, .size = 4096, .mode = Mode::kWrite});
      if (log.size() % 16 == 0) watts.at(static_cast<std::size_t>(2000 + time * 1000 + random.uniform(2, 4))) += 5;
    }
    EXPECT_TRUE(has_start_at(align_in(watts, activity_of(log, 0), {}), 2s)) << seed;
  }
}

TEST(Placement, ClocksMayBeOnePercentApart) {
  for (const double drift : {-0.01, -0.0015, 0.0025, 0.01}) {
    const SyncTrial trial(SyncScenario{.rate = 10e3, .ios = 6000, .drift = drift, .begins_at = 0.1, .ends_at = 0.9}, 1);
    EXPECT_THAT(expect_placed(trial, 50e-6), ElementsAre(Basis::kPattern));
  }
  SyncScenario flat = flat_run(Mode::kRead);
  flat.drift = -0.009;
  expect_placed({flat, 1}, 0.02);
}

TEST(Placement, ThePatternPicksARunFromOthersOfItsKindAndLength) {
  const SyncTrial trial(SyncScenario{.rate = 10e3, .ios = 2000, .run_before = 1, .run_after = 1}, 1);
  EXPECT_THAT(expect_placed(trial, 50e-6), Contains(Basis::kPattern));
}

TEST(Placement, AFewStallsPlaceARunBetweenARampAndATail) {
  SyncScenario scenario = flat_run(Mode::kWrite);
  scenario.ios = 60'000;
  scenario.stall_every = 0.74;
  scenario.ramp = 0.3;
  scenario.tail_watts = 1.2;
  scenario.tail_seconds = 8;
  scenario.noise_watts = 0.2;
  scenario.record = IoRecordKind::kSteps;
  EXPECT_THAT(expect_open({scenario, 1}, 0.1).open.at(0).rests_on, Contains(Basis::kPattern));
}

TEST(Placement, CountsOverWindowsArePlacedAndAnotherRunsAreRefused) {
  const SyncScenario scenario{.rate = 10e3, .ios = 4000, .record = IoRecordKind::kSteps};
  const SyncTrial trial(scenario, 1);
  expect_placed(trial, 0.04);
  EXPECT_THAT(trial.align(SyncTrial(scenario, 2).log).warnings, warns("no_sync", "follows_slow_ios"));
}

TEST(Placement, AnotherRunsLogIsRefusedThoughAnEndFits) {
  for (const SyncScenario& scenario :
       {SyncScenario{.rate = 10e3, .ios = 8000, .workers = 8}, SyncScenario{.rate = 1e3, .ios = 4000},
        SyncScenario{.rate = 20e3, .scatter = 0.05, .slow_share = 0.01, .pause = 2e-3}}) {
    for (std::uint64_t seed = 1; seed <= 3; ++seed) {
      EXPECT_THAT(SyncTrial(scenario, seed).align(SyncTrial(scenario, seed + 3).log).open, IsEmpty()) << seed;
    }
  }
}

TEST(Placement, NoSyncNamesTheTermThatCostMost) {
  SyncScenario reads = flat_run(Mode::kRead), longer = reads;
  longer.ios = 22'000;
  EXPECT_THAT(SyncTrial(reads, 1).align(SyncTrial(longer, 1).log).warnings, warns("no_sync", "busy_throughout"));

  reads.begins_at = 0.2;
  reads.ends_at = 0.8;
  EXPECT_THAT(SyncTrial(reads, 1).align().warnings, warns("no_sync", "shows_in_power"));

  SyncScenario endless = flat_run(Mode::kRead);
  endless.flush = 10;
  endless.ends_at = 1.5;
  EXPECT_THAT(SyncTrial(endless, 1).align().warnings, warns("no_sync", "ends_in_a_step"));
}

TEST(Placement, PolledMetersAndFramesArePlacedToAReadingOrAGap) {
  SyncScenario polled = flat_run(Mode::kRead), framed = polled;
  polled.io_time = 500e-6;
  polled.sampling.reading = 0.1;
  framed.sampling = {.frame = 0.012, .dead_time = 0.05};
  expect_placed({polled, 1}, 0.2);
  expect_placed({framed, 1}, 0.15);
}

TEST(Placement, TheSimulatorsDrivesArePlacedFromFiles) {
  const Pattern writes{.baseline = Baseline::kSequentialWrite, .io_size = 1 << 20, .queue_depth = 32, .io_count = 8000};
  test::SimulatedScenario consumer{.drive = "consumer-nvme", .rate = 1e3, .pattern = writes, .rest_after = 10};
  for (std::uint64_t seed = 1; seed <= 2; ++seed) expect_open({consumer, seed}, 0.03);
  consumer.ramp = 0.3;
  consumer.record = IoRecordKind::kSteps;
  expect_open({consumer, 1}, 0.06);

  const Pattern reads{.baseline = Baseline::kRandomRead, .queue_depth = 32, .io_count = 100'000};
  expect_placed(
      {test::SimulatedScenario{.drive = "laptop-nvme", .pattern = reads, .rest_before = 3, .rest_after = 4}, 1}, 0.01);
}

/// Flat reads of which the recording has only the middle, so that nothing shows.
SyncTrial unseen_run() {
  SyncScenario scenario = flat_run(Mode::kRead);
  scenario.begins_at = 0.2;
  scenario.ends_at = 0.8;
  return {scenario, 1};
}

TEST(StatedStart, TheGivenStartSettlesWhatPowerCannot) {
  SyncTrial trial = unseen_run();
  trial.evidence.io_start = from_seconds(trial.start() + 0.02);
  const AlignmentOutcome outcome = expect_open(trial, 0.051);
  EXPECT_EQ(outcome.alignment.value().method, Method::kGiven);
  EXPECT_EQ(outcome.alignment->u95_at_start(), 50ms);
  EXPECT_THAT(outcome.warnings, IsEmpty());
}

TEST(StatedStart, ThePatternRefinesAGivenStartUnlessItIsToBeTakenAsItIs) {
  SyncTrial trial(SyncScenario{.rate = 10e3}, 1);
  trial.evidence.io_start = from_seconds(trial.start() - 0.04);
  EXPECT_THAT(expect_placed(trial, 50e-6), Contains(Basis::kPattern));
  EXPECT_EQ(trial.align(Method::kGiven).alignment.value().map.recording, *trial.evidence.io_start);
}

TEST(StatedStart, AGivenStartStandsAgainstThePatternWithAWarning) {
  SyncTrial trial(SyncScenario{.rate = 10e3}, 1);
  trial.evidence.io_start = from_seconds(trial.start() + 0.2);
  const AlignmentOutcome outcome = trial.align();
  EXPECT_EQ(outcome.alignment.value().map.recording, *trial.evidence.io_start);
  EXPECT_THAT(outcome.warnings, warns("sync_disagrees", "The given start was used"));
}

TEST(StatedStart, AStartOutsideTheRecordingIsNoSync) {
  SyncTrial trial = unseen_run();
  trial.evidence.io_start = 60s;
  EXPECT_THAT(trial.align().warnings, warns("no_sync", "has no samples"));
  trial.evidence.io_start.reset();
  EXPECT_THAT(trial.align(Method::kGiven).warnings, warns("no_sync", "needs --io-start"));
  EXPECT_THAT(trial.align(Method::kTimestamp).warnings, warns("no_sync", "epoch time"));
}

TEST(StatedStart, ASharedClockPlacesARunThatDoesNotShow) {
  SyncTrial trial = unseen_run();
  trial.evidence.shared_clock = {from_seconds(trial.start() + 0.002), 5ms};
  EXPECT_THAT(expect_placed(trial, 2.006), ElementsAre(Basis::kClock));
  EXPECT_GT(trial.align().alignment.value().u95, 2s) << "two computers may disagree by that";
  EXPECT_EQ(trial.align(Method::kTimestamp).alignment.value().method, Method::kTimestamp);
  EXPECT_FALSE(trial.align(Method::kSignature).alignment);
}

TEST(StatedStart, AClockThatIsASecondOffDoesNotMoveARunWhoseStepsShow) {
  for (const double skew : {-0.2, 1.0, 3.0}) {
    SyncScenario scenario = flat_run(Mode::kRead);
    scenario.record = IoRecordKind::kSummary;
    SyncTrial trial(scenario, 1);
    trial.evidence.shared_clock = {from_seconds(trial.start() + skew), 10ms};
    EXPECT_THAT(expect_placed(trial, 3e-3), ElementsAre(Basis::kStartStep, Basis::kEndStep)) << skew;
  }
}

TEST(StatedStart, AClockPicksOneOfSeveralEqualJobs) {
  SyncScenario scenario = flat_run(Mode::kRead);
  scenario.run_before = scenario.run_after = 1;
  scenario.record = IoRecordKind::kSummary;
  SyncTrial trial(scenario, 1);
  EXPECT_EQ(trial.align().open.size(), 3);
  trial.evidence.shared_clock = {from_seconds(trial.start() + 0.002), 10ms};
  EXPECT_THAT(expect_placed(trial, 3e-3), Contains(Basis::kClock));
}

TEST(StatedStart, ASharedClockThatIsAnHourOffGivesWayToThePower) {
  SyncTrial trial(flat_run(Mode::kRead), 1);
  trial.evidence.shared_clock = {1h, 5ms};
  EXPECT_THAT(expect_open(trial, 1e-3).warnings, warns("sync_disagrees", "time zones"));
}

/// A log of equal reads that is computed a block at a time, and counts the blocks that are held at once.
class ComputedLog : public IoSource {
 public:
  std::size_t size() const override { return 2'000'000; }
  IoBlock block_with(std::size_t index) const override {
    const std::size_t first = index / kBlock * kBlock;
    most_held = std::max(most_held, ++held_);
    const std::shared_ptr<IoLog> block(new IoLog(kBlock), [this](IoLog* done) {
      --held_;
      delete done;
    });
    for (std::size_t i = 0; i < kBlock; ++i) (*block)[i] = {HostTime{} + 1us * (first + i), 1us};
    return {first, *block, block};
  }

  mutable int most_held = 0;

 private:
  static constexpr std::size_t kBlock = 1000;
  mutable int held_ = 0;
};

TEST(Placement, ALongLogIsReadAFewBlocksAtATime) {
  SyncScenario scenario = flat_run(Mode::kRead);
  scenario.scatter = 0;
  scenario.drift = 0;
  const SyncTrial trial(scenario, 1);
  const auto source = std::make_shared<ComputedLog>();
  const AlignmentOutcome outcome = align(power::PowerTrace(trial.recording, test::watts_circuit()),
                                         activity_of(IoLogView(source), 0), {}, Method::kAuto);
  EXPECT_NEAR(to_seconds(outcome.alignment.value().map.recording), trial.start(), 1e-3);
  EXPECT_LE(source->most_held, 8);
}

}  // namespace
}  // namespace flipwatt::sync
