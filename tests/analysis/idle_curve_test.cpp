#include "analysis/idle_curve.h"

#include <gtest/gtest.h>

#include "tests/support/power_profile.h"

namespace flipwatt::test {
namespace {

TEST(IdleCurve, HasALevelForEachStateAndTheTimeAtWhichItBegins) {
  // In each of four pauses of a second, the drive sleeps from 100 ms on.
  PowerProfile profile{.rate = 5000, .length = 5, .idle = 1, .noise = 0.01};
  std::vector<analysis::Pause> pauses;
  for (const double start : {0.5, 1.6, 2.7, 3.8}) {
    pauses.push_back(seconds(start, start + 1));
    profile.add(start + 0.1, start + 1, -0.9);
  }
  const FormulaRecording recording = profile.record();
  const power::PowerTrace trace(recording, exact_circuit());
  const analysis::WindowMeter meter(trace);
  const auto levels = find_idle_levels(meter, pauses, idle_curve(meter, pauses));
  ASSERT_EQ(levels.size(), 2U);
  EXPECT_NEAR(levels[1].from.value.count(), 0.1, 1e-3);
  EXPECT_NEAR(power_since(meter, pauses, levels[1].steady).value().value(), 0.1, 1e-3);
}

}  // namespace
}  // namespace flipwatt::test
