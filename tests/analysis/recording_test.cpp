#include <gmock/gmock.h>

#include "analysis/recording/recording_figures.h"
#include "tests/support/power_profile.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::Field;

/// `watts` is a function of seconds.
RecordingFigures figures_of(double rate, double length, const std::function<double(double)>& watts, double noise = 0,
                            const RecordingScope& scope = {}) {
  const test::FormulaRecording recording(rate, {{0, std::llround(rate * length)}}, [&](SampleIndex index) {
    return watts((static_cast<double>(index) + 0.5) / rate) + noise * test::noise_at(index);
  });
  return recording_figures(PowerTrace(recording, test::exact_circuit()), scope);
}

std::vector<double> starts_of(const RecordingFigures& figures) {
  std::vector<double> starts;
  for (const Segment& segment : figures.segments) starts.push_back(to_seconds(segment.from));
  return starts;
}

auto starts_near(const std::vector<double>& times, double within) {
  return testing::Pointwise(testing::DoubleNear(within), times);
}

TEST(RecordingAlone, SegmentsAreTheLevelsThatAPlotShows) {
  // Asleep, awake, a run that dips every 1.5 s, background work, awake.
  const auto watts = [](double time) {
    if (time < 10) return time < 5 ? 0.005 : 0.4;
    if (time < 25) return std::fmod(time, 1.5) < 0.05 ? 4.5 : 5.8;
    return time < 32.6 ? 4.3 : 0.4;
  };
  const RecordingFigures figures = figures_of(1000, 40, watts, 0.05);
  EXPECT_THAT(starts_of(figures), starts_near({0, 5, 10, 25, 32.6}, 0.003));
  double joules = 0;
  for (const Segment& segment : figures.segments) joules += segment.energy->value.value;
  EXPECT_NEAR(joules, figures.energy->value.value, 1e-6);
  EXPECT_NEAR(figures.segments.at(3).power->value.value, 4.3, 0.005);
}

TEST(RecordingAlone, NoiseAndHumAreOneSegmentButABriefRunShows) {
  EXPECT_EQ(figures_of(1000, 20, [](double) { return 2; }).segments.size(), 1);
  EXPECT_EQ(figures_of(
                1000, 20, [](double time) { return 2 + 0.1 * std::sin(314.159 * time); }, 0.3)
                .segments.size(),
            1);
  const auto brief = [](double time) { return time > 30.01 && time < 30.11 ? 5 : 1; };
  EXPECT_THAT(starts_of(figures_of(1000, 60, brief, 0.1)), starts_near({0, 30.01, 30.11}, 0.002));
}

TEST(RecordingAlone, PeaksAreTheHighestMeansAndPercentilesRankSamples) {
  const RecordingFigures figures = figures_of(2000, 30, [](double time) { return time > 7.3 && time < 7.8 ? 9 : 1; });
  EXPECT_NEAR(figures.peak_1s->value.value, 5, 1e-6);
  EXPECT_NEAR(figures.peak_10s->value.value, 1.4, 1e-6);
  EXPECT_EQ(figures.percentiles->p95.value, 1);
  EXPECT_EQ(figures.percentiles->p99.value, 9);

  const auto ramp = [](double time) { return time; };
  EXPECT_NEAR(figures_of(100, 5, ramp).percentiles->p25.value, 1.25, 0.01);
  EXPECT_FALSE(figures_of(100, 5, ramp).peak_10s);
  EXPECT_NEAR(figures_of(1, 10, ramp).peak_10s->value.value, 5, 1e-6);
  EXPECT_FALSE(figures_of(0.2, 100, ramp).peak_1s) << "no reading is as short as a second";
}

TEST(RecordingAlone, APartKeepsTheFilesTimesAndLabelsReplaceLevels) {
  const RecordingScope scope{2500ms, 8s, {{1s, "fill"}, {6s, "rest"}, {9s, "later"}}};
  const RecordingFigures figures = figures_of(
      100, 10, [](double time) { return time < 4 ? 1 : 3; }, 0, scope);
  EXPECT_NEAR(figures.energy->value.value, 1.5 + 12, 1e-6);
  EXPECT_EQ(figures.duration, 5500ms);
  EXPECT_THAT(starts_of(figures), ElementsAre(2.5, 6));
  EXPECT_THAT(figures.segments, ElementsAre(Field(&Segment::label, "fill"), Field(&Segment::label, "rest")));
  EXPECT_NEAR(figures.segments[0].energy->value.value, 1.5 + 6, 1e-6);
  EXPECT_EQ(scope_of(figures).labels.size(), 2);
}

TEST(RecordingAlone, APeakIsNotTakenAcrossAGap) {
  const test::FormulaRecording recording(100, {{0, 300}, {1000, 1020}}, [](SampleIndex k) { return k < 300 ? 1 : 8; });
  EXPECT_NEAR(recording_figures(PowerTrace(recording, {})).peak_1s->value.value, 1, 1e-6);
}

}  // namespace
}  // namespace flipwatt::analysis
