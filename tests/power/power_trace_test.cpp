#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "analysis/recording/recording_figures.h"
#include "analysis/signal_checks.h"
#include "tests/support/power_profile.h"

namespace flipwatt::test {
namespace {

using power::PowerTrace;
using power::WindowPower;
using testing::ElementsAre;
using testing::IsEmpty;

double rough(SampleIndex k) {
  return k % 977 == 5 ? NAN : 2 + std::sin(static_cast<double>(k) / 300) + noise_at(k) / 4;
}

/// At a rate whose period is no whole number of nanoseconds, with gaps of both kinds.
const PowerTrace& rough_trace() {
  static const FormulaRecording recording(240e3, {{3, 70'001}, {70'900, 71'000}, {100'000, 240'000}}, rough);
  static const PowerTrace trace(recording, {});
  return trace;
}

Duration any_time() {
  return Duration(*rc::gen::resize(100, rc::gen::inRange<std::int64_t>(-1'000'000, 1'001'000'000)));
}

TEST(PowerTrace, EdgesTakeTheirFractionOfASample) {
  const FormulaRecording recording(10, {{0, 10}}, [](SampleIndex k) { return static_cast<double>(k); });
  const WindowPower part = PowerTrace(recording, {}).over(seconds(0.125, 0.45));
  EXPECT_NEAR(part.energy.value, 0.075 * 1 + 0.1 * 2 + 0.1 * 3 + 0.05 * 4, 1e-12);
  EXPECT_NEAR(part.covered.count(), 0.325, 1e-12);
  EXPECT_EQ(part.min.value, 1);
  EXPECT_EQ(part.max.value, 4);
}

RC_GTEST_PROP(PowerTrace, EnergyAddsOverAnySplit, ()) {
  std::array times{any_time(), any_time(), any_time()};
  std::ranges::sort(times);
  const auto whole = rough_trace().over({times[0], times[2]});
  const auto first = rough_trace().over({times[0], times[1]}), second = rough_trace().over({times[1], times[2]});
  RC_ASSERT(std::abs((first.energy + second.energy - whole.energy).value) < 1e-12);
  RC_ASSERT(std::abs((first.covered + second.covered - whole.covered).count()) < 1e-12);
}

RC_GTEST_PROP(PowerTrace, EnergyIsTheSameAndTheMeanWithinItsExtremesAtEveryZoomLevel, ()) {
  const auto [from, to] = std::minmax({any_time(), any_time()});
  Joules sum;
  for (const auto& bin : rough_trace().bins({from, to}, *rc::gen::inRange<std::size_t>(1, 400))) {
    sum += bin.energy;
    if (!bin.mean()) continue;
    const double mean = (bin.energy / bin.covered).value;
    RC_ASSERT(mean > bin.min.value - 1e-9 && mean < bin.max.value + 1e-9);
    RC_ASSERT(*bin.mean() >= bin.min && *bin.mean() <= bin.max);
  }
  RC_ASSERT(std::abs((sum - rough_trace().over({from, to}).energy).value) < 1e-12);
}

TEST(PowerTrace, SummariesAgreeWithThePlainSumOfTheSamples) {
  double sum = 0;
  for (SampleIndex k = 120'000; k < 216'000; ++k) sum += std::isnan(rough(k)) ? 0 : static_cast<float>(rough(k));
  EXPECT_NEAR(rough_trace().over(seconds(0.5, 0.9)).energy.value, sum / 240e3, 1e-12);
}

TEST(PowerTrace, MissingSamplesAreNeitherZerosNorSubtractedTwice) {
  const FormulaRecording recording(1e4, {{0, 3000}, {7000, 10'000}}, [](SampleIndex) { return 2; });
  const PowerTrace trace(recording, {});
  for (const std::size_t count : {1, 10, 100, 30'000}) {
    Seconds covered{};
    for (const auto& bin : trace.bins(seconds(0, 1), count)) {
      covered += bin.covered;
      ASSERT_EQ(bin.mean().value_or(Watts{2}).value, 2);
    }
    EXPECT_NEAR(covered.count(), 0.6, 1e-9);
  }
  EXPECT_FALSE(trace.over(seconds(0.3, 0.7)).mean());
  std::array<float, 4> watts{};
  trace.read(2998, watts);
  EXPECT_THAT(watts, ElementsAre(2, 2, testing::IsNan(), testing::IsNan()));
  trace.read(-2, watts);
  EXPECT_THAT(watts, ElementsAre(testing::IsNan(), testing::IsNan(), 2, 2));
}

TEST(PowerTrace, OneNanDoesNotSpoilTheTotal) {
  const FormulaRecording recording(1e5, {{0, 100'000}}, [](SampleIndex k) { return k == 4321 ? NAN : 3; });
  const auto whole = analysis::recording_figures(PowerTrace(recording, {}));
  EXPECT_NEAR(whole.energy->value.value, 3 - 3e-5, 1e-9);
  EXPECT_NEAR(whole.power->value.value, 3, 1e-9);
  EXPECT_NEAR(whole.coverage, 1 - 1e-5, 1e-9);
}

TEST(PowerTrace, EnergyDoesNotJumpAt2To31Microjoules) {
  const FormulaRecording recording(10, {{0, 10'000}}, [](SampleIndex) { return 8; });
  EXPECT_DOUBLE_EQ(PowerTrace(recording, {}).over(seconds(0, 1000)).energy.value, 8000);
}

TEST(PowerTrace, TimeDoesNotJumpPast2To32Samples) {
  // An hour at 1 GS/s, with a frame of 1 µs each second.
  std::vector<SampleRange> frames;
  for (SampleIndex second = 0; second < 3600; ++second)
    frames.push_back({second * 1'000'000'000, second * 1'000'000'000 + 1000});
  const FormulaRecording recording(1e9, frames, [](SampleIndex k) { return static_cast<double>(k >> 32); });
  const PowerTrace trace(recording, {});
  EXPECT_EQ(trace.duration().count(), 3'599'000'001'000);
  EXPECT_NEAR(trace.over({{}, trace.duration()}).covered.count(), 3600e-6, 1e-15);
  const auto late = trace.over({Duration(3'000'000'000'250), Duration(3'000'500'000'000)});
  EXPECT_NEAR(late.covered.count(), 750e-9, 1e-18);
  EXPECT_EQ(late.mean()->value, 698);  // 3e12 / 2^32
}

TEST(PowerTrace, MoreFramesThanSummariesStillAddUp) {
  std::vector<SampleRange> frames;
  for (SampleIndex i = 0; i < 200'000; ++i) frames.push_back({i * 1000, i * 1000 + 2});
  const FormulaRecording recording(1e6, frames, [](SampleIndex) { return 1; });
  EXPECT_NEAR(PowerTrace(recording, {}).over(seconds(0.0105, 150.0005)).energy.value, (150'000 - 10) * 2e-6, 1e-12);
}

TEST(PowerTrace, AnEmptyRecordingHasNoFigures) {
  const FormulaRecording recording(1e3, {}, rough);
  const auto whole = analysis::recording_figures(PowerTrace(recording, {}));
  EXPECT_FALSE(whole.energy);
  EXPECT_EQ(whole.coverage, 0);
}

/// Volts over 50 mΩ with a gain of 50, which swing between two levels.
struct Scope {
  double low = 0.5, high = 3, noise = 0.02, step = 0.02, limit = 10;
  std::optional<Range> range;
  double shunt = 0.05;

  std::vector<std::string> warnings() const {
    FormulaRecording recording(1e5, {{0, 100'000}}, [this](SampleIndex k) {
      const double volts = (k > 30'000 && k % 200 < 150 ? high : low) + noise * noise_at(k);
      return std::clamp(step > 0 ? step * std::round(volts / step) : volts, -limit, limit);
    });
    recording.stream.channels = {{"CH1", Unit::kVolt, range}};
    const PowerTrace trace(recording, {{{.shunt = Ohms{shunt}, .gain = 2.5 / shunt, .supply = Volts{5}}}});
    return codes_of(analysis::check_signal(trace, seconds(0, 1)));
  }
};

TEST(SignalChecks, HealthyAndNoiselessSignalsRaiseNoAlarm) {
  EXPECT_THAT(Scope{}.warnings(), IsEmpty());
  EXPECT_THAT((Scope{.range = Range{-10, 10}}).warnings(), IsEmpty());
  EXPECT_THAT((Scope{.step = 0}).warnings(), IsEmpty());
  EXPECT_THAT((Scope{.noise = 0}).warnings(), IsEmpty());
  EXPECT_THAT((Scope{.high = 0.5, .noise = 0}).warnings(), IsEmpty());
  EXPECT_THAT((Scope{.low = 0.51, .noise = 0.001}).warnings(), IsEmpty()) << "idle flickers between two codes";
}

TEST(SignalChecks, ClippingIsSeenWithAndWithoutAKnownRange) {
  EXPECT_THAT((Scope{.limit = 2.5, .range = Range{-2.5, 2.5}}).warnings(), ElementsAre("clipped"));
  EXPECT_THAT((Scope{.limit = 2.5}).warnings(), ElementsAre("clipped"));
  EXPECT_THAT((Scope{.step = 0, .limit = 2.5}).warnings(), ElementsAre("clipped"));
  EXPECT_THAT((Scope{.high = INFINITY, .limit = INFINITY}).warnings(), ElementsAre("clipped"));
}

TEST(SignalChecks, ASignalOfTwoOrThreeConverterStepsIsReported) {
  EXPECT_THAT((Scope{.low = 0.04, .high = 0.2, .noise = 0.03, .step = 0.078}).warnings(), ElementsAre("few_steps"));
}

TEST(SignalChecks, AReversedProbeIsReported) {
  EXPECT_THAT((Scope{.low = -0.5, .high = -3}).warnings(), ElementsAre("reversed_probe"));
}

TEST(SignalChecks, AShuntThatDropsOverFivePercentIsReported) {
  EXPECT_THAT((Scope{.shunt = 0.2}).warnings(), IsEmpty()) << "1.2 A × 0.2 Ω is 4.8%";
  EXPECT_THAT((Scope{.shunt = 0.22}).warnings(), ElementsAre("shunt_drop"));
}

}  // namespace
}  // namespace flipwatt::test
