// Signature sync from the log alone, on recordings whose truth is exact.
#include <gmock/gmock.h>
#include <rapidcheck.h>

#include <algorithm>

#include "core/random.h"
#include "tests/support/power_profile.h"
#include "tests/support/sync_trial.h"

namespace flipwatt::sync {
namespace {

using test::SyncScenario;
using test::SyncTrial;
using testing::HasSubstr;

constexpr SyncScenario kEqualIos{.scatter = 0, .slow_share = 0, .turnaround = 0};

SyncScenario periodic() {
  SyncScenario scenario = kEqualIos;
  scenario.pause = 437e-6;
  return scenario;
}

/// Also that the bound is honest, and not much wider than `samples`.
void expect_within(double samples, const SyncScenario& scenario, std::uint64_t seeds = 2) {
  for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
    const SyncTrial trial(scenario, seed);
    const auto alignment = trial.align().alignment;
    ASSERT_TRUE(alignment) << "seed " << seed;
    EXPECT_LE(trial.error_of(*alignment) * scenario.rate, samples) << "seed " << seed;
    EXPECT_LE(trial.error_of(*alignment), to_seconds(alignment->u95)) << "seed " << seed;
    EXPECT_LE(to_seconds(alignment->u95) * scenario.rate, 8 * samples) << "seed " << seed;
  }
}

std::string no_sync_message(const AlignmentOutcome& outcome) {
  if (outcome.alignment || outcome.warnings.size() != 1 || outcome.warnings[0].code != "no_sync") return "(locked)";
  return outcome.warnings[0].message;
}

AlignmentOutcome align_by_log(const test::PowerProfile& profile) {
  const test::FormulaRecording recording = profile.record();
  return align(power::PowerTrace(recording, profile.circuit), activity_of(profile.log, 0), {}, Method::kSignature);
}

TEST(Signature, PlacesBackToBackIosWithinHalfASample) { expect_within(0.5, {}); }
TEST(Signature, PlacesPausedIosWithinHalfASample) { expect_within(0.5, {.pause = 2e-3}); }
TEST(Signature, HoldsAtOneThousandSamplesASecond) { expect_within(0.5, {.rate = 1e3, .ios = 4000}); }
TEST(Signature, HoldsOverAnHourOfDrift) {
  expect_within(0.5, {.rate = 1e3, .ios = 340'000, .io_time = 5e-3, .drift = 95e-6}, 1);
}
TEST(Signature, TheDelayOfALowPassIsNotTakenForAnOffset) { expect_within(0.5, {.low_pass = 300e-6}); }
TEST(Signature, HoldsInNoiseAsLargeAsTheSignal) { expect_within(1, {.noise_watts = 1.3}); }
TEST(Signature, HoldsWithParallelIo) { expect_within(0.5, {.ios = 8000, .workers = 8}); }
TEST(Signature, HoldsWithFramesAndDeadTime) {
  expect_within(0.5, {.ios = 4000, .sampling = {.frame = 0.012, .dead_time = 0.1}});
}
TEST(Signature, FindsARecordingOfOnlyTheMiddle) {
  expect_within(0.5, {.ios = 10'000, .begins_at = 0.45, .ends_at = 0.55});
}
TEST(Signature, HoldsWithALogInMilliseconds) { expect_within(50, {.log_resolution = 1e-3}); }
TEST(Signature, TheBoundCoversTheHostsLatency) { expect_within(3, {.latency = 60e-6}); }
TEST(Signature, TheEndsOfPeriodicIoTellItsPeriodsApart) { expect_within(0.5, periodic(), 4); }

TEST(Signature, TheTwoEdgesOfEqualIosAreEnough) {
  for (std::uint64_t seed = 1; seed <= 2; ++seed) {
    const SyncTrial trial(kEqualIos, seed);
    const auto alignment = trial.align().alignment;
    ASSERT_TRUE(alignment);
    EXPECT_LE(trial.error_of(*alignment), 5e-6);
    EXPECT_LE(to_seconds(alignment->u95_at_start()), 40e-6);
    // A slow crystal could hide 60 µs for which the drive stays on after the last IO.
    EXPECT_NEAR(to_seconds(alignment->u95_at_end()), 80e-6, 20e-6);
  }
}

TEST(Signature, TheBoundCoversAClockThatWanders) {
  expect_within(3, {.rate = 1e3, .ios = 30'000, .io_time = 5e-3, .wander = 3e-3}, 1);
}

TEST(Signature, AShortRunDoesNotInventDrift) {
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    const SyncTrial trial({.rate = 10e3, .ios = 40, .noise_watts = 0.1, .drift = 0}, seed);
    const auto alignment = trial.align().alignment;
    ASSERT_TRUE(alignment) << seed;
    // Half a sample over this run would be 1000 ppm.
    EXPECT_LT(std::abs(alignment->map.drift), 100e-6);
    EXPECT_GT(alignment->drift_u95, 100e-6);
  }
}

TEST(Signature, PeriodicIoWithoutItsEdgesIsNoSync) {
  SyncScenario scenario = periodic();
  scenario.begins_at = 0.2;
  scenario.ends_at = 0.8;
  EXPECT_THAT(no_sync_message(SyncTrial(scenario, 1).align()), HasSubstr("before the first IO"));
}

TEST(Signature, IosThatTheLogLacksAtItsStartDoNotMoveThePattern) {
  const SyncTrial trial({.ios = 2000, .ramp = 0.004}, 1);
  const AlignmentOutcome outcome = trial.align();
  ASSERT_TRUE(outcome.alignment);
  EXPECT_LT(trial.error_of(*outcome.alignment), 10e-6);
  EXPECT_TRUE(trial.is_within_bounds(*outcome.alignment));
  EXPECT_THAT(outcome.warnings, testing::IsEmpty());
}

TEST(Signature, ACachedWriteIsPlacedAtItsOwnSmallStepAndNotAtTheProgrammingAfterIt) {
  test::PowerProfile profile{.noise = 0.01};
  Random random(1);
  for (double now = 1; now < 2; now += 5e-3) {
    now = profile.io(now, 200e-6 * std::exp(random.normal(0, 0.2)), 0.3);
    profile.add(now + 1e-3, now + 1.8e-3, 1.5);
  }
  const auto alignment = align_by_log(profile).alignment;
  ASSERT_TRUE(alignment);
  EXPECT_NEAR(to_seconds(alignment->map.to_recording(test::host_time(1))), 1, 5e-6);
}

TEST(Signature, AFlushAfterAFlatRunIsWithinTheBoundThoughItLooksLikeDrift) {
  test::PowerProfile profile{.noise = 0.01};
  profile.add(profile.ios(1, 1000, 1e-3, 1.5), 2.0005, 1.5);
  const auto alignment = align_by_log(profile).alignment;
  ASSERT_TRUE(alignment);
  EXPECT_NEAR(to_seconds(alignment->map.to_recording(test::host_time(2))), 2, to_seconds(alignment->u95));
}

TEST(Signature, AnotherRunsRecordingIsNoSync) {
  const SyncTrial trial({.ios = 600}, 1), other({.ios = 400}, 2);
  EXPECT_THAT(no_sync_message(trial.align(other.log)), HasSubstr("of this run"));
  EXPECT_THAT(no_sync_message(other.align(trial.log)), HasSubstr("of this run"));
}

TEST(Signature, ANearlyPeriodicLogThatKeepsStepForAWhileIsNoSync) {
  for (std::uint64_t seed = 1; seed <= 24; ++seed) {
    const SyncScenario paused{.pause = 2e-3};
    EXPECT_FALSE(SyncTrial(paused, seed).align(SyncTrial(paused, seed + 60).log).alignment) << seed;
  }
}

TEST(Signature, AnotherRunOfTheSameLengthIsNoSync) {
  const SyncTrial trial({}, 1);
  IoLog backwards(trial.log.rbegin(), trial.log.rend());
  for (auto& io : backwards) io.submit = HostTime(trial.log.back().completion() - io.completion());
  EXPECT_THAT(no_sync_message(trial.align(backwards)), HasSubstr("of this run"));
}

TEST(Signature, TwoEdgesTooCloseForTheLogAreNoSync) {
  SyncScenario shorter = kEqualIos;
  shorter.ios = 950;
  shorter.tail_watts = 0;
  SyncTrial trial(shorter, 1);
  trial.log = SyncTrial(kEqualIos, 1).log;
  EXPECT_THAT(no_sync_message(trial.align()), HasSubstr("of this run"));
}

TEST(Signature, AnIdleDriveIsNoSync) {
  for (const double noise : {0.0, 0.02}) {
    SyncTrial trial({}, 1);
    Random random(1);
    std::vector<float> watts(200'000);
    for (float& value : watts) value = static_cast<float>(random.normal(0.5, noise));
    trial.recording.samples(0, 0, watts);
    EXPECT_THAT(no_sync_message(trial.align()), HasSubstr("does not clearly follow"));
  }
}

TEST(Signature, ARunThatIsInTheRecordingTwiceIsOpenInBothPlaces) {
  SyncTrial trial({.ios = 300}, 1);
  std::vector<float> watts(static_cast<std::size_t>(trial.recording.end()));
  trial.recording.read(0, 0, watts);
  trial.recording.samples(0, trial.recording.end(), watts);
  const AlignmentOutcome outcome = trial.align();
  ASSERT_EQ(outcome.open.size(), 2);
  const double apart = std::abs(to_seconds(outcome.open[0].map.recording - outcome.open[1].map.recording));
  EXPECT_NEAR(apart, static_cast<double>(watts.size()) / 100e3, 5e-6);
  EXPECT_GE(to_seconds(outcome.alignment->u95), apart);
}

TEST(Signature, RecoversAnyOffsetAndDrift) {
  const auto property = [] {
    const auto any_size = [](auto generator) { return *rc::gen::resize(100, generator); };
    const SyncScenario scenario{.rate = any_size(rc::gen::element(5e3, 20e3, 48e3)),
                                .ios = any_size(rc::gen::inRange<std::size_t>(200, 600)),
                                .pause = any_size(rc::gen::element(0.0, 1e-3)),
                                .drift = any_size(rc::gen::inRange(-500, 501)) * 1e-6};
    const SyncTrial trial(scenario, any_size(rc::gen::arbitrary<std::uint64_t>()));
    const auto alignment = trial.align().alignment;
    RC_ASSERT(alignment.has_value());
    // At 5 kS/s an IO lasts under three samples, and a few hundred may place the run only to a period. The bound says
    // so.
    const double half_a_sample = 0.5 / scenario.rate;
    RC_ASSERT(trial.error_of(*alignment) <
              std::max(half_a_sample, scenario.rate > 5e3 ? 0 : to_seconds(alignment->u95)));
  };
  EXPECT_TRUE(rc::check(property));
}

}  // namespace
}  // namespace flipwatt::sync
