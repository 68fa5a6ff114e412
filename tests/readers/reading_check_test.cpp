#include "formats/recordings/reading_check.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

namespace flipwatt::formats {
namespace {

/// 400 readings around `level`, of which those from `at` on are replaced.
std::vector<float> readings_with(float level, std::size_t at, const std::vector<float>& odd) {
  std::vector<float> values;
  for (int index = 0; index < 400; ++index)
    values.push_back(level * (0.95F + 0.01F * static_cast<float>(index * 7 % 11)));
  std::ranges::copy(odd, values.begin() + static_cast<std::ptrdiff_t>(at));
  return values;
}

std::vector<std::size_t> gaps_in(std::vector<float> values, Unit unit, bool is_live, double factor = 1) {
  ReadingCheck check(unit, factor);
  if (!is_live) check.check(values);
  std::vector<std::size_t> gaps;
  for (std::size_t index = 0; index < values.size(); ++index) {
    if (std::isnan(is_live ? check.checked(values[index]) : values[index])) gaps.push_back(index);
  }
  return gaps;
}

TEST(ReadingCheck, FilesAndLiveReadingsLoseTheSameValues) {
  for (const bool is_live : {false, true}) {
    for (const float odd : {-1.0F, -999.0F, -262121.3F, 4.2e9F, 9.91e37F, 655.35F, 47.0F})
      EXPECT_THAT(gaps_in(readings_with(2, 300, {odd}), Unit::kWatt, is_live), testing::ElementsAre(300)) << odd;
    EXPECT_THAT(gaps_in(readings_with(5, 20, {163.2F}), Unit::kVolt, is_live), testing::ElementsAre(20));
    EXPECT_THAT(gaps_in(readings_with(450, 0, std::vector(9, 65535.0F)), Unit::kAmpere, is_live, 1e-3),
                testing::SizeIs(9));
  }
  EXPECT_THAT(gaps_in(readings_with(0.45F, 0, {149.7F}), Unit::kAmpere, false), testing::ElementsAre(0));
  EXPECT_THAT(gaps_in(readings_with(2, 0, {9000, 7000}), Unit::kWatt, false), testing::ElementsAre(0, 1));
  EXPECT_EQ(ReadingCheck(Unit::kWatt).checked(9.9e37F), INFINITY);
}

TEST(ReadingCheck, AWakingDriveAndAStepAreReadings) {
  const std::vector<float> step = readings_with(3, 200, std::vector(3, 90.0F));
  EXPECT_THAT(gaps_in(step, Unit::kWatt, false), testing::IsEmpty());
  EXPECT_THAT(gaps_in(step, Unit::kWatt, true), testing::ElementsAre(200));
  for (const bool is_live : {false, true})
    EXPECT_THAT(gaps_in(readings_with(0.005F, 200, {8}), Unit::kWatt, is_live), testing::IsEmpty());
}

}  // namespace
}  // namespace flipwatt::formats
