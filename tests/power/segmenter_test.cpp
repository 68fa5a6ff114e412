#include "power/segmenter.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "power/meter_pace.h"
#include "power/slope.h"
#include "tests/support/power_profile.h"

namespace flipwatt::power {
namespace {

using namespace std::chrono_literals;
using test::FormulaRecording;
using test::noise_at;
using testing::ElementsAre;

/// The first value of each segment, in 1000 values with a noise of 0.05.
std::vector<std::size_t> segment_starts(double (*level)(int), std::size_t shortest = 1) {
  std::vector<double> values;
  for (int i = 0; i < 1000; ++i) values.push_back(level(i) + 0.05 * noise_at(i));
  const Series series(values);
  EXPECT_NEAR(series.noise(), 0.05, 0.006);
  std::vector<std::size_t> starts;
  for (const Range part : segment(series, {kSignificantGain * std::pow(series.noise(), 2), 0.01, shortest})) {
    starts.push_back(part.first);
  }
  return starts;
}

TEST(Segmenter, FindsStepsAndABriefBurstAndNothingInNoise) {
  EXPECT_THAT(segment_starts([](int) { return 1.0; }), ElementsAre(0));
  const auto level = [](int i) { return i >= 700 ? 3.0 : i >= 300 && i < 302 ? 2.0 : 1.0; };
  EXPECT_THAT(segment_starts(level), ElementsAre(0, 300, 302, 700));
  EXPECT_THAT(segment_starts(level, 200), ElementsAre(0, 700));
}

TEST(Segmenter, JoinsAcrossAGap) {
  EXPECT_THAT(segment_starts([](int i) { return i >= 200 && i < 300 ? std::nan("")
                                                : i < 600           ? 1
                                                                    : 2; }),
              ElementsAre(0, 600));
}

TEST(Segmenter, GainIsTheRiseInTheWeightedSumOfSquares) {
  // Their mean is 2.5, so the squares are 1 × 1.5² + 3 × 0.5².
  EXPECT_DOUBLE_EQ(Series(std::vector{1.0, 3.0}, std::vector{1.0, 3.0}).gain({0, 1}, {1, 2}), 3);
}

TEST(Slope, IsAsLongAsTheMetersWindowAndASharpStepHasNone) {
  const auto slope_of = [](double window) {
    const FormulaRecording recording(100, {{0, 2000}}, [&](SampleIndex k) {
      return 1 + std::clamp((static_cast<double>(k) / 100 - 10) / window, 0.0, 1.0) + 0.005 * noise_at(k);
    });
    return find_slope(PowerTrace(recording, test::exact_circuit()), from_seconds(10 + window / 4), 3s);
  };
  for (const double window : {0.3, 2.0}) {
    EXPECT_NEAR(to_seconds(slope_of(window).value().length), window, window / 3);
    EXPECT_NEAR(to_seconds(slope_of(window).value().middle), 10 + window / 2, window / 4);
  }
  EXPECT_FALSE(slope_of(1e-3));
}

TEST(MeterPace, RowsOfAFileThatRepeatOnABeatAreOneReading) {
  const auto interval_of = [](FormulaRecording::Formula formula) {
    auto recording = std::make_unique<FormulaRecording>(20, std::vector<SampleRange>{{0, 2000}}, std::move(formula));
    return with_seen_pace(std::move(recording))->info().reading_interval;
  };
  EXPECT_EQ(interval_of([](SampleIndex k) { return 5 + noise_at(k / 20); }), 1s);
  EXPECT_FALSE(interval_of([](SampleIndex k) { return 5 + noise_at(k); }));
  EXPECT_FALSE(interval_of([](SampleIndex k) { return k / 20 % 2 == 0 ? 1 : 5; })) << "a square wave without noise";
  EXPECT_FALSE(interval_of([](SampleIndex k) { return std::round(0.4 * noise_at(k)); })) << "a last digit's flicker";
}

}  // namespace
}  // namespace flipwatt::power
