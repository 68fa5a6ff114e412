#include <gmock/gmock.h>

#include "core/random.h"
#include "records/memory_recording.h"
#include "sync/marker/marker_sync.h"

namespace flipwatt::sync {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr double kRate = 50e3, kOffset = 0.2345, kDrift = 80e-6;
constexpr HostInterval kRun{HostTime(100s), HostTime(102s)};

double recorded(HostTime time) { return kOffset + to_seconds(time - kRun.from) * (1 + kDrift); }

/// Two codes around kRun, and the samples of a line that follows them.
class Marker : public testing::Test {
 protected:
  Marker() {
    for (HostTime time : {kRun.from - 150ms, kRun.to + 10ms}) {
      for (int i = 0; i < 24; ++i) {
        time += from_seconds(random_.uniform(1e-3, 4e-3));
        evidence_.toggles.push_back({time - from_seconds(random_.uniform(0, 8e-6)), time + 5us, i % 2 == 0});
        edges_.push_back(recorded(time));
        std::fill(line_.begin() + std::lround(edges_.back() * kRate), line_.end(), i % 2 == 0 ? 1.0F : 0.0F);
      }
    }
  }

  void hold(double from, double to, float level) {
    std::fill(line_.begin() + std::lround(from * kRate), line_.begin() + std::lround(to * kRate), level);
  }

  Attempt align(Unit unit = Unit::kLogic) const {
    MemoryRecording recording;
    recording.begin({.rate = kRate, .channels = {{"D0", unit}}});
    recording.samples(0, 0, line_);
    return align_by_marker(recording, evidence_, kRun);
  }

  static void expect_true(const Attempt& attempt, double samples = 0.5) {
    ASSERT_TRUE(attempt.alignment) << attempt.failure;
    for (const HostTime time : {kRun.from, kRun.to}) {
      const double error = std::abs(to_seconds(attempt.alignment->map.to_recording(time)) - recorded(time));
      EXPECT_LE(error, samples / kRate);
      EXPECT_LE(error, to_seconds(attempt.alignment->u95));
    }
    EXPECT_NEAR(attempt.alignment->map.drift, kDrift, attempt.alignment->drift_u95);
  }

  Random random_{1};
  Evidence evidence_{.marker_channel = "d0"};
  std::vector<double> edges_;
  std::vector<float> line_ = std::vector<float>(120'000);
};

TEST_F(Marker, GivesOffsetAndDriftFromALogicChannel) {
  const Attempt attempt = align();
  expect_true(attempt);
  EXPECT_LT(attempt.alignment->u95, 20us);
  EXPECT_THAT(attempt.warnings, IsEmpty());
}

TEST_F(Marker, ReadsAnInvertedNoisyAnalogChannel) {
  for (float& value : line_) value = static_cast<float>(random_.normal(value > 0 ? -6 : 6, 0.4));
  const Attempt attempt = align(Unit::kVolt);
  expect_true(attempt);
  EXPECT_THAT(attempt.warnings, IsEmpty());
}

TEST_F(Marker, LostAndExtraEdgesAreCounted) {
  hold(edges_[4] - 1e-4, edges_[7] + 1e-4, 0);
  hold(1.0, 1.001, 1);
  const Attempt attempt = align();
  expect_true(attempt);
  ASSERT_EQ(attempt.warnings.size(), 1);
  EXPECT_EQ(attempt.warnings[0].code, "marker_edges");
  EXPECT_THAT(attempt.warnings[0].message,
              HasSubstr("Of 48 marker edges, 4 were not found on channel D0, which has 2 "));
}

TEST_F(Marker, AToggleDuringWhichTheHostStalledDoesNoHarm) {
  evidence_.toggles[0].before -= 30ms;
  evidence_.toggles[47].after += 30ms;
  expect_true(align());
}

TEST_F(Marker, OneCodeCannotShowDriftAndTheBoundSaysSo) {
  line_.resize(60'000);
  const Attempt attempt = align();
  expect_true(attempt, 2.2 * kDrift * kRate);
  EXPECT_GT(attempt.alignment->u95, 200us);
}

TEST_F(Marker, ALooseWireDoesNotLock) {
  hold(0, 2.4, 0);
  EXPECT_THAT(align().failure, HasSubstr("not on channel D0"));
  for (float& value : line_) value = static_cast<float>(random_.normal(0, 0.01));
  EXPECT_THAT(align(Unit::kVolt).failure, HasSubstr("not on channel D0"));
}

TEST_F(Marker, SamplesLostBetweenTheCodesAreNotTakenForDrift) {
  line_.erase(line_.begin() + 50'000, line_.begin() + 50'500);
  const Attempt attempt = align();
  EXPECT_FALSE(attempt.alignment);
  EXPECT_THAT(attempt.failure, HasSubstr("samples were lost"));
}

}  // namespace
}  // namespace flipwatt::sync
