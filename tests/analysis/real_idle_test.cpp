// Idle, sleep and tail of drives that have housekeeping, sleep states and long background work.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "core/random.h"
#include "tests/support/power_profile.h"

namespace flipwatt::test {
namespace {

using analysis::RunEnergy;
using testing::Contains;
using testing::ElementsAre;
using testing::IsEmpty;
using testing::Not;

/// 200 IOs of 10 ms, from 4 s to 6 s, at 4 W over an awake idle of 1 W.
PowerProfile slow_run(Mode mode = Mode::kWrite, double length = 10) {
  PowerProfile profile{.rate = 2000, .length = length, .idle = 1, .noise = 0.01};
  for (int i = 0; i < 200; ++i) profile.io(4 + i * 0.01, 0.01, 3, mode);
  return profile;
}

/// 1.25 W more for 40 ms in every 500, which adds 0.1 W on average.
void add_housekeeping(PowerProfile& profile, double first) {
  for (double at = first; at < profile.length; at += 0.5) profile.add(at, at + 0.04, 1.25);
}

void sleep_around(PowerProfile& profile, double watts, double awake_until = 6.1) {
  profile.add(0, 4, watts - 1);
  profile.add(awake_until, profile.length, watts - 1);
}

/// As the station measures it: a watch without IO, then a read that wakes the drive.
void make_live(PowerProfile& profile, double watched_from) {
  profile.evidence.idle = HostInterval{host_time(watched_from), host_time(3.98)};
  profile.evidence.sync_reads = {{.submit = host_time(3.98), .response_time = from_seconds(1e-4)}};
  profile.evidence.quiet_until = host_time(profile.length - 0.1);
}

TEST(Standby, IsNotIdleThoughOtherJobsLeaveTheDiskLittleRest) {
  for (const Mode mode : {Mode::kRead, Mode::kWrite}) {
    // A disk that rests at 1 W spins up for another job at 5 s. It idles at 5 W, and spins down 12 s after the last
    // job.
    PowerProfile profile{.rate = 100, .length = 130, .idle = 1, .noise = 0.01};
    profile.add(5, 112, 4);
    profile.add(5, 9, 12);
    profile.add(9, 30, 2);
    for (int i = 0; i < 3000; ++i) profile.io(33 + i * 0.01, 0.01, 3, mode);
    profile.add(66, 100, 2.5);
    EXPECT_NEAR(profile.analyze().idle_power.value().value.value, 5, 0.01);
  }
}

TEST(Housekeeping, ABurstJustAfterReadsIsNotTheDriveAwake) {
  PowerProfile profile = slow_run(Mode::kRead);
  for (double at = 0.01; at < profile.length; at += 0.5) profile.add(at, at + 0.04, 0.5);
  EXPECT_NEAR(profile.analyze().idle_power.value().value.value, 1.04, 0.005);
}

TEST(Housekeeping, IsPartOfIdleAndNoTailWhereverItsBurstsFall) {
  for (const double first : {0.01, 0.2, 0.47}) {
    PowerProfile profile = slow_run();
    add_housekeeping(profile, first);
    const RunEnergy run = profile.analyze();
    EXPECT_NEAR(run.idle_power->value.value, 1.1, 0.002) << first;
    EXPECT_LT(run.idle_power->u95.value, 0.005);
    EXPECT_NEAR(run.housekeeping_power->value, 0.1, 0.003);
    EXPECT_NEAR(run.net_energy->value.value, 6, 0.005);
    EXPECT_NEAR(run.tail_energy->value.value, 0, run.tail_energy->u95.value);
    EXPECT_LT(run.tail_energy->u95.value, 0.07) << "one burst is 50 mJ";
    EXPECT_THAT(codes_of(run.warnings), IsEmpty());
  }
}

TEST(EarlierWork, MakesATailAnUpperBound) {
  PowerProfile profile = slow_run();
  profile.add(6, 8, 2);
  EXPECT_THAT(codes_of(profile.analyze().warnings), IsEmpty());
  profile.add(3, 4, 3);
  EXPECT_THAT(codes_of(profile.analyze().warnings), ElementsAre("earlier_work"));
}

TEST(Housekeeping, DoesNotHideATailOfLessPowerThanItsBursts) {
  PowerProfile profile = slow_run();
  add_housekeeping(profile, 0.2);
  profile.add(6, 8, 0.4);
  const Estimate<Joules> tail = *profile.analyze().tail_energy;
  EXPECT_NEAR(tail.value.value, 0.8, tail.u95.value);
  EXPECT_LT(tail.u95.value, 0.08);
}

TEST(Housekeeping, AtRandomTimesHasAnIntervalThatHoldsItsMean) {
  int held = 0;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    PowerProfile profile = slow_run();
    Random random(seed);
    // Waits of 0.1 to 0.5 s between bursts of 30 mJ: 0.1 W.
    for (double at = random.uniform(0, 0.3); at < 10; at += random.uniform(0.1, 0.5)) profile.add(at, at + 0.03, 1);
    const Estimate<Watts> idle = *profile.analyze().idle_power;
    EXPECT_LT(idle.u95.value, 0.06);
    held += std::abs(idle.value.value - 1.1) <= idle.u95.value ? 1 : 0;
  }
  EXPECT_GE(held, 8);
}

TEST(Housekeeping, CountsInALiveRunEvenIfTheWatchBeginsAndEndsInABurst) {
  for (const double first : {0.2, 0.475}) {
    PowerProfile profile = slow_run();
    add_housekeeping(profile, first);
    make_live(profile, 0.975);
    const RunEnergy run = profile.analyze();
    EXPECT_NEAR(run.idle_power->value.value, 1.1, 0.003) << first;
    EXPECT_THAT(codes_of(run.warnings), IsEmpty());
  }
}

TEST(Housekeeping, OneBurstIsSaidAndWidensTheInterval) {
  PowerProfile profile = slow_run();
  profile.add(3, 3.1, 2);
  make_live(profile, 2);
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.idle_power->value.value, 1, 0.002);
  EXPECT_GT(run.idle_power->u95.value, 0.1);
  ASSERT_THAT(codes_of(run.warnings), ElementsAre("idle_not_settled"));
  EXPECT_THAT(run.warnings[0].message, testing::HasSubstr("--idle-watch"));
}

TEST(Housekeeping, IsNotBackgroundWorkThatComesInPiecesAfterTheRun) {
  PowerProfile profile = slow_run();
  for (int i = 0; i < 8; ++i) profile.add(6.1 + i * 0.3, 6.2 + i * 0.3, 2);
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.idle_power->value.value, 1, 0.002);
  EXPECT_NEAR(run.tail_energy->value.value, 1.6, 0.01);
}

TEST(NoisyIdle, WithLoneWrongSamplesIsSettled) {
  PowerProfile profile = slow_run();
  profile.noise = 0.2;
  Random random(5);
  for (int i = 0; i < 40; ++i) {
    const double at = random.uniform(0, 10);
    profile.add(at, at + 0.002, i % 2 == 0 ? 9 : -9);
  }
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.idle_power->value.value, 1, run.idle_power->u95.value);
  EXPECT_LT(run.idle_power->u95.value, 0.06);
  EXPECT_THAT(codes_of(run.warnings), IsEmpty());
}

TEST(Sleep, IsBelowThePlateauThatFollowsReads) {
  for (const double watts : {0.68, 0.25, 0.005}) {
    PowerProfile profile = slow_run(Mode::kRead);
    sleep_around(profile, watts);
    const RunEnergy run = profile.analyze();
    EXPECT_NEAR(run.idle_power->value.value, 1, 0.003) << watts;
    EXPECT_NEAR(run.sleep_power->value.value, watts, 0.001);
    EXPECT_NEAR(run.net_energy->value.value, 6, 0.01);
    EXPECT_THAT(codes_of(run.warnings), IsEmpty());
  }
}

TEST(Sleep, ShowsAfterWritesByItsTimer) {
  PowerProfile profile = slow_run();
  sleep_around(profile, 0.25);
  EXPECT_NEAR(profile.analyze().idle_power->value.value, 1, 0.003);
  EXPECT_THAT(codes_of(profile.analyze().warnings), IsEmpty());
}

TEST(Sleep, StaysOpenWhenOnlyEarlierIoShowsAPlateau) {
  PowerProfile profile = slow_run();
  profile.add(0, 0.5, 2);
  profile.add(0.6, 4, -0.3);
  profile.add(6, 8, 2.5);
  profile.add(8, 10, -0.3);
  const RunEnergy run = profile.analyze();
  EXPECT_FALSE(run.idle_power || run.net_energy);
  EXPECT_NEAR(run.energy->value.value, 8, 0.01);
  ASSERT_THAT(codes_of(run.warnings), ElementsAre("idle_in_doubt"));
  EXPECT_THAT(run.warnings[0].message, testing::HasSubstr("--idle-window 0.50"));
  profile.evidence.idle_window = seconds(0.51, 0.59);
  EXPECT_NEAR(profile.analyze().tail_energy->value.value, 5, 0.02);
}

/// Writes at 8 W from 4 s to 10 s, then 5 W for 12 s, with 1 W before and after.
PowerProfile disk_writes(double first_io, double spin_up_watts) {
  PowerProfile profile{.rate = 200, .length = 26, .idle = 1, .noise = 0.01};
  for (double now = profile.io(4, first_io, spin_up_watts - 1); now < 9.995;) now = profile.io(now, 0.01, 7);
  profile.add(10, 22, 4);
  return profile;
}

TEST(Sleep, OfADiskShowsByTheWaitOrTheSurgeOfItsSpinUp) {
  for (const PowerProfile& profile : {disk_writes(2, 8), disk_writes(2, 20)}) {
    const RunEnergy run = profile.analyze();
    EXPECT_NEAR(run.idle_power->value.value, 5, 0.005);
    EXPECT_NEAR(run.sleep_power->value.value, 1, 0.005);
    EXPECT_THAT(codes_of(run.warnings), Not(Contains("idle_in_doubt")));
  }
}

TEST(Sleep, IsSaidToBePossibleAfterALongFlatTail) {
  const RunEnergy run = disk_writes(0.01, 8).analyze();
  EXPECT_NEAR(run.tail_energy->value.value, 48, 0.1);
  EXPECT_THAT(codes_of(run.warnings), Contains("idle_in_doubt"));
}

TEST(Sleep, IsNotTheTroughOfARipple) {
  // Its crests last 100 ms, as long as a drive stays awake, and one of them follows the run.
  PowerProfile profile = slow_run();
  for (int i = 0; i < 50; ++i) profile.add(0.2 * i + 0.1, 0.2 * i + 0.2, -0.3);
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.idle_power->value.value, 0.85, run.idle_power->u95.value);
}

TEST(Housekeeping, JustAfterReadsIsNotTheDriveAwake) {
  PowerProfile profile = slow_run(Mode::kRead);
  add_housekeeping(profile, 0);
  EXPECT_NEAR(profile.analyze().idle_power->value.value, 1.1, 0.003);
}

TEST(DriftingIdle, IsInTheInterval) {
  // An offset that rises by 4 mW a second, which is 20 mW in the middle of the run.
  PowerProfile profile = slow_run();
  for (int i = 1; i < 100; ++i) profile.add(i * 0.1, 10, 0.0004);
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.idle_power->value.value, 1.02, run.idle_power->u95.value);
  EXPECT_LT(run.idle_power->u95.value, 0.03);
}

TEST(AveragingMeter, LosesNoneOfTheRunsEnergy) {
  // 3 W more from 10 s to 25 s, seen as the mean of the 2 s around each moment.
  const FormulaRecording recording(100, {{0, 4000}}, [](SampleIndex k) {
    const double time = (static_cast<double>(k) + 0.5) / 100;
    return 1 + 3 * std::clamp(std::min(time - 9, 26 - time) / 2, 0.0, 1.0) + 0.003 * noise_at(k);
  });
  const IoStep step{{host_time(10), host_time(25)}, 1000};
  const sync::Activity reads{.start = step.time.from, .running = step.time, .ios = 1000, .steps = {&step, 1}};
  const RunEnergy run =
      analysis::run_energy(power::PowerTrace(recording, exact_circuit()), reads, {}, sync::Alignment{});
  EXPECT_NEAR(run.energy->value.value, 60, 0.05) << "the samples between the ends hold 58.5 J";
  EXPECT_NEAR(run.tail_energy->value.value, 0, 0.05);
  EXPECT_EQ(run.stages.size(), 1U);
}

TEST(Sleep, IsNotTheLevelAfterAFlatTail) {
  PowerProfile profile = slow_run();
  profile.add(6, 7, 0.8);
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.idle_power->value.value, 1, 0.002);
  EXPECT_NEAR(run.tail_energy->value.value, 0.8, 0.005);
  EXPECT_FALSE(run.sleep_power);
}

TEST(Sleep, IsNotTheLevelOfADriveThatTheRunHadNotWarmedYet) {
  PowerProfile profile = slow_run(Mode::kRead);
  for (int i = 0; i < 400; ++i) profile.add(6 + i * 0.01, 6.01 + i * 0.01, 0.3 * std::exp(-i * 0.01 / 4));
  EXPECT_NEAR(profile.analyze().idle_power->value.value, 1, 0.002);
}

TEST(Sleep, StandsBesideIdleInALiveRun) {
  PowerProfile profile = slow_run();
  make_live(profile, 2);
  profile.add(2.1, 3.98, -0.88);
  profile.add(3, 3.1, 0.88);  // It wakes by itself.
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.idle_power->value.value, 1, 0.003);
  EXPECT_NEAR(run.sleep_power->value.value, 0.12, 0.002);
}

TEST(Sleep, StillShowsHousekeepingThatRisesAboveTheAwakeLevel) {
  PowerProfile profile = slow_run(Mode::kRead);
  sleep_around(profile, 0.1);
  // Each burst is at 2.25 W.
  for (int i = 0; i < 20; ++i) profile.add(0.2 + i * 0.5, 0.24 + i * 0.5, i >= 8 && i < 12 ? 1.25 : 2.15);
  const RunEnergy run = profile.analyze();
  EXPECT_NEAR(run.idle_power->value.value, 1.1, 0.005);
  EXPECT_NEAR(run.sleep_power->value.value, 0.1, 0.002);
  EXPECT_NEAR(run.tail_energy->value.value, 0, 0.005);
}

TEST(Sleep, LeavesSoLittleTimeAwakeThatABurstMayFillIt) {
  PowerProfile profile = slow_run();
  profile.rate = 20e3;
  make_live(profile, 2);
  profile.add(2, 2.1, 0.25);
  profile.add(2.1, 3.98, -0.88);
  EXPECT_NEAR(profile.analyze().idle_power->value.value, 1, 0.003);
}

TEST(FullEnergy, IsTheWholeRunAndItsTailOverAllIos) {
  // The tail is three times the run: 8 J, and 24 J above idle in 12 s, after a moment at idle.
  PowerProfile profile = slow_run(Mode::kWrite, 20);
  profile.add(6.1, 18.1, 2);
  const RunEnergy run = profile.analyze(50);
  EXPECT_NEAR(run.energy_per_io->value.value, 0.04, 1e-4);
  EXPECT_NEAR(run.full_energy_per_io->value.value, 32.0 / 200, 1e-4);
  EXPECT_NEAR(*run.tail_share, 0.75, 1e-3);
  EXPECT_THAT(codes_of(run.warnings), IsEmpty()) << "a large tail is a figure, and no fault";
}

TEST(FullEnergy, NeedsATail) { EXPECT_FALSE(slow_run(Mode::kWrite, 6).analyze().full_energy_per_io); }

TEST(TailOfReads, IsNeverAnotherJob) {
  PowerProfile later = slow_run(Mode::kRead);
  later.add(6.3, 8, 3);
  EXPECT_NEAR(later.analyze().tail_energy->value.value, 0, 0.002);

  PowerProfile at_once = slow_run(Mode::kRead);
  at_once.add(6, 8, 3);
  EXPECT_FALSE(at_once.analyze().tail_energy || at_once.analyze().full_energy_per_io);
  EXPECT_THAT(codes_of(at_once.analyze().warnings), Contains("later_work"));
}

TEST(OtherJobs, AreNeitherIdleNorTail) {
  PowerProfile profile = slow_run(Mode::kWrite, 9);
  profile.add(0, 3.99, 1);
  profile.add(6, 6.2, 2);
  profile.add(6.5, 9, 1.5);
  profile.evidence.jobs_before = {{.length = from_seconds(4)}};
  profile.evidence.jobs_after = {{.length = from_seconds(2.5)}};
  const FormulaRecording recording = profile.record();
  const RunEnergy run = analysis::run_energy(
      power::PowerTrace(recording, exact_circuit()), sync::activity_of(profile.log, 0), profile.evidence,
      {.alignment = sync::Alignment{}, .previous_job_end = from_seconds(3.99), .next_job_start = from_seconds(6.5)});
  EXPECT_NEAR(run.idle_power->value.value, 1, 0.002);
  EXPECT_NEAR(run.tail_energy->value.value, 0.4, 0.003);
}

TEST(Saturation, AheadOfTheNoiseShowsOnceItsLimitIsGiven) {
  PowerProfile profile = slow_run();
  EXPECT_THAT(codes_of(profile.analyze().warnings), Not(Contains("clipped")));
  profile.circuit.rails[0].clips_at = 4;
  EXPECT_THAT(codes_of(profile.analyze().warnings), ElementsAre("clipped"));
  profile.circuit.rails[0].clips_at = 4.8;
  EXPECT_THAT(codes_of(profile.analyze().warnings), IsEmpty());
}

TEST(PolledMeter, BurstsOfManyReadingsAreSignalAndNoSamplingError) {
  // 100 readings a second, with a second at 3 W in every ten.
  FormulaRecording recording(1e3, {{0, 30'000}}, [](SampleIndex k) { return k % 10'000 < 1000 ? 3.0 : 1.0; });
  recording.stream.delivery = Delivery::kPolled;
  recording.stream.reading_interval = from_seconds(0.01);
  const auto window = *analysis::window_energy(power::PowerTrace(recording, exact_circuit()), seconds(0, 30));
  EXPECT_NEAR(window.power.value.value, 1.2, 1e-6);
  EXPECT_LT(window.power.u95.value, 0.01) << "the spread of 20 batches would give 0.2";
}

}  // namespace
}  // namespace flipwatt::test
