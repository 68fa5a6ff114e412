// Runs over time: the timeline, stages, records with only counts, and runs that are too short or very long.
#include <gmock/gmock.h>

#include <numeric>

#include "analysis/phases.h"
#include "analysis/response_times.h"
#include "core/distribution.h"
#include "core/random.h"
#include "tests/support/power_profile.h"

namespace flipwatt::test {
namespace {

using analysis::RunEnergy;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// From 1 s: 3 s of IOs of 1 ms at 2 W, then 8 s of IOs of 4 ms at 3 W.
PowerProfile filling_cache() {
  PowerProfile profile{.rate = 5000, .length = 13, .noise = 0.01};
  profile.ios(profile.ios(1, 3000, 1e-3, 1.5), 2000, 4e-3, 2.5);
  return profile;
}

/// The edges of the stages in 1000 steps of this rate, with 3% of noise.
std::vector<std::size_t> edges_of(const std::function<double(int)>& rate) {
  analysis::StageSignal signal{.least_ratio = 1.2};
  for (int i = 0; i < 1000; ++i) signal.values.push_back(rate(i) * (1 + 0.03 * noise_at(i)));
  return analysis::find_stage_edges({&signal, 1}, 3);
}

TEST(Timeline, HoldsEveryIoAndEveryJouleInEqualSteps) {
  const analysis::Timeline timeline = filling_cache().analyze(500).timeline;
  ASSERT_EQ(timeline.size(), 100U);
  std::uint64_t ios = 0;
  double joules = 0;
  for (const analysis::TimelineStep& step : timeline) {
    EXPECT_NEAR(step.length().count(), 0.11, 1e-8);
    ios += *step.io_count;
    joules += step.energy()->value;
  }
  EXPECT_EQ(ios, 5000U);
  EXPECT_NEAR(joules, 3 * 2 + 8 * 3, 0.01);
  EXPECT_NEAR(timeline.back().mean_response_time->count(), 4e-3, 1e-8);
}

TEST(Timeline, NeedsNoInstrument) {
  const RunEnergy run = analysis::without_power(sync::activity_of(filling_cache().log, 0));
  EXPECT_NEAR(*run.timeline.front().iops(), 1000, 10);
  EXPECT_FALSE(run.timeline.front().energy());
  ASSERT_EQ(run.stages.size(), 2U);
  EXPECT_NEAR(*run.stages[1].iops, 250, 1);
}

TEST(Stages, EachHasItsOwnCostAndTheMeanIsNotMadeUselessByThem) {
  const RunEnergy run = filling_cache().analyze();
  ASSERT_EQ(run.stages.size(), 2U);
  EXPECT_NEAR(to_seconds(run.stages[0].to), 3, 0.012);
  EXPECT_NEAR(run.stages[0].energy_per_io->value.value, 2e-3, 2e-5);
  EXPECT_NEAR(run.stages[1].energy_per_io->value.value, 12e-3, 1e-4);
  EXPECT_NEAR(run.stages[1].power->value.value, 3, 0.005);
  EXPECT_LT(run.energy_per_io->u95 / run.energy_per_io->value, 0.01);
  EXPECT_THAT(codes_of(run.warnings), ElementsAre("several_stages"));
  EXPECT_THAT(codes_of(filling_cache().analyze(3000).warnings), IsEmpty());
}

TEST(Stages, AreChangesForGood) {
  EXPECT_THAT(edges_of([](int) { return 1; }), ElementsAre(0, 1000));
  EXPECT_THAT(edges_of([](int i) { return i < 8 ? 4 : 1; }), ElementsAre(0, 8, 1000)) << "a cache that fills early";
  EXPECT_THAT(edges_of([](int i) { return i < 300 || i >= 600 ? 3 : 1; }), ElementsAre(0, 300, 600, 1000));
  EXPECT_THAT(edges_of([](int i) { return i < 500 ? 1.1 : 1; }), ElementsAre(0, 1000)) << "too small";
}

TEST(Stages, AreNeitherStallsNorOscillations) {
  EXPECT_THAT(edges_of([](int i) { return i >= 400 && i < 450 ? 0.1 : 1; }), ElementsAre(0, 1000));
  for (const int half : {2, 7, 30, 110}) {
    EXPECT_THAT(edges_of([&](int i) { return i / half % 2 == 0 ? 3 : 1; }), ElementsAre(0, 1000)) << half;
  }
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    EXPECT_THAT(edges_of([&](int i) { return Random(seed, i / 20).uniform(0, 1) < 0.3 ? 0.01 : 1; }),
                ElementsAre(0, 1000))
        << seed;
  }
  // Throttling sets in, and then comes and goes.
  EXPECT_THAT(edges_of([](int i) { return i >= 400 && (i - 400) % 60 < 45 ? 1 : 3; }), ElementsAre(0, 400, 1000));
}

TEST(Counts, GiveTheFiguresOfARunThatHasNoSingleIos) {
  std::vector<IoStep> steps;
  for (int i = 0; i < 110; ++i) {
    const double ios = i < 30 ? 100 : 25;
    steps.push_back({{host_time(1 + i * 0.1), host_time(1.1 + i * 0.1)}, 0, ios, 0, ios * 4096});
  }
  sync::Activity counted{.start = host_time(1),
                         .running = {host_time(1), host_time(12)},
                         .ios = 5000,
                         .bytes = 5000 * 4096,
                         .steps = steps};
  const FormulaRecording recording = filling_cache().record();
  const power::PowerTrace trace(recording, exact_circuit());
  const RunEnergy run = analysis::run_energy(trace, counted, {}, sync::Alignment{});
  EXPECT_NEAR(run.energy_per_io->value.value, 6e-3, 1e-5);
  EXPECT_NEAR(run.full_energy_per_io->value.value, 6e-3, 1e-5);
  EXPECT_EQ(*analysis::joined(run.timeline).io_count, 5000U);
  ASSERT_EQ(run.stages.size(), 2U);
  EXPECT_NEAR(run.stages[0].energy_per_io->value.value, 2e-3, 2e-5);
  EXPECT_FALSE(run.io_energy || run.collection);

  for (IoStep& step : steps) step.writes = 0;
  counted.ios = 0;
  const RunEnergy bytes_only = analysis::run_energy(trace, counted, {}, sync::Alignment{});
  EXPECT_NEAR(bytes_only.joules_per_gib->value, 6e-3 * 262'144, 3);
  EXPECT_FALSE(bytes_only.energy_per_io || bytes_only.timeline.front().io_count);
}

TEST(ShortRun, IsSaidWithTheDurationToUseAndItsIntervalHoldsTheTruth) {
  for (const double start : {1.0, 1.002, 1.005, 1.008}) {
    PowerProfile profile{.rate = 100, .noise = 0.001};
    profile.ios(start, 160, 1e-4, 4);
    const RunEnergy run = profile.analyze();
    EXPECT_NEAR(run.power->value.value, 4.5, run.power->u95.value) << start;
    ASSERT_THAT(codes_of(run.warnings), ElementsAre("run_too_short"));
    EXPECT_THAT(run.warnings[0].message, HasSubstr("5s or more"));
  }
}

TEST(ShortRun, WithinOneReadingHasNoPower) {
  PowerProfile profile{.rate = 100};
  profile.ios(1.001, 30, 1e-4, 4);
  EXPECT_FALSE(profile.analyze().energy_per_io);
  EXPECT_THAT(codes_of(profile.analyze().warnings), Contains("run_too_short"));
}

/// Made a block at a time: 5000 IOs of 1 µs, then 1 to 100 µs in a scrambled order.
class EndlessLog : public IoSource {
 public:
  std::size_t size() const override { return 1'205'000; }
  IoBlock block_with(std::size_t index) const override {
    const std::size_t first = index - index % 5000;
    auto records = std::make_shared<IoLog>(5000);
    for (std::size_t i = first; i < first + 5000; ++i) {
      (*records)[i - first] = {HostTime(Duration(i * 100'000)), Duration(i < 5000 ? 1000 : 1000 * (1 + i * 37 % 100))};
    }
    ++blocks_made;
    return {first, *records, records};
  }
  mutable std::size_t blocks_made = 0;
};

TEST(LongLog, IsReadInAFewPassesAndKeepsItsPercentiles) {
  const auto source = std::make_shared<EndlessLog>();
  const IoLogView log(source);
  const analysis::Phases phases = analysis::find_phases(log, {});
  EXPECT_NEAR(static_cast<double>(phases.startup), 5000, 200);
  const analysis::ResponseTimes times = analysis::response_times(log.subspan(5000), 100);
  EXPECT_NEAR(times.mean, 50.5e-6, 1e-12);
  EXPECT_NEAR(times.p50, 50.5e-6, 0.00025 * 50.5e-6);
  EXPECT_NEAR(times.p99, 99.01e-6, 0.00025 * 99e-6);
  EXPECT_EQ(times.max, 100e-6);
  EXPECT_LT(source->blocks_made, 12 * 241U);
}

TEST(Distribution, IsExactWhileSmallAndMergesAtAnySize) {
  Distribution small, large;
  for (const double value : {-3.0, 10.0, 1.0, 2.0}) small.add(value);
  EXPECT_DOUBLE_EQ(small.quantile(0.5), 1.5);
  for (int i = -300'000; i <= 300'000; ++i) large.add(i);
  small.merge(large);
  EXPECT_EQ(small.count(), 600'005U);
  EXPECT_NEAR(small.quantile(0.25), -150'000, 40);
  EXPECT_NEAR(small.quantile(0.99), 294'000, 75);
  EXPECT_EQ(small.quantile(1), 300'000);
}

TEST(BatchMeans, SeeNoScatterInWholePeriodsAndSayWhatAPartOfOneDoes) {
  std::vector<double> values;
  for (int i = 0; i < 402; ++i) values.push_back(i % 4 == 3 ? 9 : 1);
  const auto batches = *batch_means(values.size(), 4, [&](std::size_t first, std::size_t end) {
    return moments_of(std::span(values).subspan(first, end - first)).mean;
  });
  EXPECT_NEAR(batches.standard_error, 0, 1e-12);
  EXPECT_EQ(batches.degrees_of_freedom, 19U);
  EXPECT_NEAR(batches.partial_period, 3 - 1202.0 / 402, 1e-12);
  EXPECT_NEAR(normal_quantile(0.975), 1.959964, 1e-6);
}

/// 1 W on the first channel and 2 W on the second.
class TwoRails : public FormulaRecording {
 public:
  TwoRails() : FormulaRecording(1000, {{0, 3000}}, {}) { stream.channels = {{"a", Unit::kWatt}, {"b", Unit::kWatt}}; }
  void read(std::size_t channel, SampleIndex /*first*/, std::span<float> values) const override {
    std::ranges::fill(values, static_cast<float>(channel + 1));
  }
};

TEST(Rails, EachHasItsOwnPowerEnergyAndTolerance) {
  calibration::Circuit circuit{{exact_circuit().rails[0], exact_circuit().rails[0]}};
  circuit.rails[0].channel = "a";
  circuit.rails[1].channel = "b";
  circuit.rails[1].name = "12V";
  circuit.rails[1].gain_tolerance = {0.1, false};
  const TwoRails recording;
  const sync::Activity activity{.start = host_time(1), .running = {host_time(1), host_time(2.5)}};
  const RunEnergy run = analysis::run_energy(power::PowerTrace(recording, circuit), activity, {}, sync::Alignment{});
  ASSERT_EQ(run.rails.size(), 2U);
  EXPECT_EQ(run.rails[0].name, "a");
  EXPECT_NEAR(run.rails[0].energy->value.value, 1.5, 1e-6);
  EXPECT_LT(run.rails[0].power->u95.value, 1e-3);
  EXPECT_EQ(run.rails[1].name, "12V");
  EXPECT_NEAR(run.rails[1].power->value.value, 2, 1e-6);
  EXPECT_NEAR(run.rails[1].power->u95.value, 0.19, 0.01);
}

}  // namespace
}  // namespace flipwatt::test
