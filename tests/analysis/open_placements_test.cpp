#include <gmock/gmock.h>

#include "tests/support/power_profile.h"

namespace flipwatt::test {
namespace {

using analysis::RunEnergy;
using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;

/// A log of 2 s, whose power is 4 W from 1 s to 3 s, placed there and also `shift` seconds later.
RunEnergy placed_twice(const std::function<void(PowerProfile&)>& add_more, double shift) {
  PowerProfile profile{.rate = 2000, .length = 10, .idle = 1, .noise = 0.01};
  profile.ios(1, 200, 0.01, 3);
  add_more(profile);
  const sync::Alignment best, other{.map = {.recording = from_seconds(shift)}};
  const FormulaRecording recording = profile.record();
  return analysis::run_energy(power::PowerTrace(recording, exact_circuit()), sync::activity_of(profile.log, 0),
                              profile.evidence,
                              {.alignment = sync::Alignment{.u95 = from_seconds(shift)}, .open = {best, other}});
}

TEST(OpenPlacements, ThatAgreeGiveTheFigureWithTheirSpreadInItsInterval) {
  const RunEnergy run = placed_twice([](PowerProfile& profile) { profile.add(5, 7, 3.08); }, 4);
  EXPECT_NEAR(run.energy->value.value, 8, 0.005);
  EXPECT_GT(run.energy->u95.value, 0.16);
  EXPECT_LT(run.energy->u95.value, 0.18);
  EXPECT_GT(run.stages[0].energy_per_io->u95.value, 0.16 / 200);
  const auto budget = std::ranges::find(run.budgets, "energy_j", &analysis::Budgets::value_type::first);
  EXPECT_EQ(budget->second.front().source, "placement");
  EXPECT_THAT(codes_of(run.warnings), testing::Not(Contains("placements_disagree")));
  EXPECT_FALSE(run.io_energy) << "single IOs need their place";
  ASSERT_EQ(run.placements.size(), 2U);
  EXPECT_NEAR(run.placements[1].energy->value, 8.16, 0.005);
}

TEST(OpenPlacements, ThatDisagreeWithholdItAndSayHowToPickEach) {
  const RunEnergy run = placed_twice([](PowerProfile& profile) { profile.add(5, 7, 1.5); }, 4);
  EXPECT_FALSE(run.energy || run.energy_per_io || run.net_energy_per_io || run.full_energy_per_io);
  EXPECT_FALSE(run.timeline.front().power || run.stages.front().power);
  EXPECT_NEAR(run.idle_power->value.value, 1, 0.002);
  ASSERT_EQ(run.warnings.front().code, "placements_disagree");
  EXPECT_THAT(run.warnings.front().message,
              AllOf(HasSubstr("--io-start=1.000s (8.00 J"), HasSubstr("--io-start=5.000s (5.00 J")));
}

TEST(OpenPlacements, InOneStretchKeepTheEnergyAndWithholdTheTail) {
  // The cache drains for a second at the run's own power. Or else the first second was a ramp.
  const RunEnergy run = placed_twice([](PowerProfile& profile) { profile.add(3, 4, 3); }, 1);
  EXPECT_NEAR(run.energy_per_io->value.value, 0.04, 1e-4);
  EXPECT_FALSE(run.tail_energy || run.full_energy_per_io || run.tail_share);
  EXPECT_THAT(run.warnings.front().message, HasSubstr("withheld: tail energy, full energy"));
}

TEST(OpenPlacements, AreRuledOutByTheUsersIdleWindow) {
  const RunEnergy run = placed_twice([](PowerProfile& profile) { profile.evidence.idle_window = seconds(5, 6); }, 4);
  EXPECT_NEAR(run.energy->value.value, 8, 0.005);
}

}  // namespace
}  // namespace flipwatt::test
