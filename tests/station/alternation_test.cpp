// The trial of `alternate`: a plug on a machine that drifts, whose true difference is known.
#include "station/findings/alternation.h"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <numbers>

#include "core/random.h"
#include "core/statistics.h"
#include "tests/support/power_profile.h"

namespace flipwatt::station {
namespace {

struct Plug {
  double saving = 0, step = 0.1, noise = 0.08;
  double ramp = 0.02, wander = 0.01, swing = 0.3;  ///< W a second; W a root second; W, with a period of minutes.
  double smoothing_s = 0;
  unsigned rounds = 8;
};

/// A reading each second, one second late. Each setting settles for 4 s and is held for 6.
Alternation alternated(const Plug& plug, std::uint64_t seed, Warnings* warnings = nullptr) {
  constexpr std::size_t kSettle = 4, kTurn = 10;
  Random random(seed);
  const double ramp = random.uniform(-plug.ramp, plug.ramp), period = random.uniform(120, 600),
               phase = random.uniform();
  std::vector<double> readings;
  double walk = 0, setting = 0;
  for (std::size_t second = 0; second <= kTurn * 2 * plug.rounds; ++second) {
    const auto time = static_cast<double>(second);
    const double wanted = second > 0 && is_hold_of_b((second - 1) / kTurn) ? -plug.saving : 0;
    setting += (wanted - setting) / (1 + plug.smoothing_s);
    walk += random.normal(0, plug.wander);
    const double watts =
        24.02 + setting + ramp * time + walk + plug.swing * std::sin(2 * std::numbers::pi * (time / period + phase));
    readings.push_back(std::round((watts + random.normal(0, plug.noise)) / plug.step) * plug.step);
  }
  test::FormulaRecording recording(1, {{0, std::ssize(readings)}},
                                   [&](SampleIndex index) { return readings.at(static_cast<std::size_t>(index)); });
  recording.stream.channels.at(0).step = plug.step;
  Alternation found{.price = 0.3};
  for (std::size_t hold = 0; hold < 2 * std::size_t{plug.rounds}; ++hold) {
    found.holds.push_back(
        {is_hold_of_b(hold), {std::chrono::seconds(hold * kTurn + kSettle), std::chrono::seconds((hold + 1) * kTurn)}});
  }
  const Warnings raised = find_difference(power::PowerTrace(recording, test::exact_circuit()), found);
  if (warnings != nullptr) *warnings = raised;
  return found;
}

struct AlternationTrial {
  double shown = 0, covered = 0;  ///< Shares of the trials: the interval leaves out 0; it holds the truth.
  Moments watts, u95;
};

AlternationTrial trial_of(const Plug& plug, std::uint64_t count) {
  AlternationTrial trial;
  for (std::uint64_t seed = 1; seed <= count; ++seed) {
    const Estimate<Watts> found = alternated(plug, seed).power.value();
    trial.shown += std::abs(found.value.value) > found.u95.value ? 1.0 / static_cast<double>(count) : 0;
    trial.covered +=
        std::abs(found.value.value + plug.saving) <= found.u95.value ? 1.0 / static_cast<double>(count) : 0;
    trial.watts.add(found.value.value);
    trial.u95.add(found.u95.value);
  }
  fmt::print("{} W in {} trials: shown {:.1f}%, covered {:.1f}%, mean {:.4f} W, mean interval {:.4f} W\n", -plug.saving,
             count, 100 * trial.shown, 100 * trial.covered, trial.watts.mean, trial.u95.mean);
  return trial;
}

TEST(Alternation, FindsHalfAWattThroughADriftingPlug) {
  const AlternationTrial trial = trial_of({.saving = 0.5}, 200);
  EXPECT_NEAR(trial.shown, 1, 1e-9);
  EXPECT_NEAR(trial.watts.mean, -0.5, 0.005);
  EXPECT_LT(trial.u95.mean, 0.1);
}

TEST(Alternation, RaisesAtMostFivePercentFalseAlarms) { EXPECT_LE(trial_of({}, 1000).shown, 0.05); }

TEST(Alternation, AMeterThatStandsStillKnowsNoBetterThanItsStep) {
  const Alternation found = alternated({.saving = 0.4, .step = 1, .noise = 0, .ramp = 0, .wander = 0, .swing = 0}, 1);
  EXPECT_EQ(found.power->value.value, 0);
  EXPECT_GT(found.power->u95.value, 0.4);
  EXPECT_FALSE(found.rounds_for_resolution);
}

TEST(Alternation, ForeseesTheRoundsThatHalveItsInterval) {
  Moments ratio;
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    const Alternation first = alternated({.swing = 0, .rounds = 16}, seed);
    const auto rounds = static_cast<unsigned>(first.rounds_for_resolution.value());
    ratio.add(alternated({.swing = 0, .rounds = rounds}, seed + 100).power->u95 / *first.resolution);
    EXPECT_EQ(first.time_for_resolution, std::chrono::seconds(20 * rounds));
  }
  EXPECT_NEAR(ratio.mean, 1, 0.15);
}

TEST(Alternation, WarnsOfAMeterThatIsStillFollowingAndOfTooFewRounds) {
  Warnings warnings;
  alternated({.saving = 3, .smoothing_s = 6, .rounds = 16}, 1, &warnings);
  EXPECT_THAT(test::codes_of(warnings), testing::ElementsAre("still_settling"));
  EXPECT_FALSE(alternated({.rounds = 2}, 1, &warnings).power);
  EXPECT_THAT(test::codes_of(warnings), testing::ElementsAre("too_few_rounds"));
}

TEST(Alternation, AWattIs8766WattHoursAYear) {
  const Alternation found{.price = 0.5, .power = Estimate<Watts>{Watts{-2}, Watts{1}}};
  EXPECT_DOUBLE_EQ(found.cost_per_year()->value, -8.766);
  EXPECT_DOUBLE_EQ(energy_per_year(*found.power).u95.value, 8766.0 * 3600);
}

}  // namespace
}  // namespace flipwatt::station
