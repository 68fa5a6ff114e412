// Expected values are those of the simulated drives' parameter files.
#include <gmock/gmock.h>

#include "core/json.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;

class Idle : public testing::Test {
 protected:
  Finished idle(const std::string& drive, const Words& more = {}) const {
    return run_flipwatt(Words{"idle", "--target", "sim:" + drive, "--out", out_} + more);
  }
  Json levels(const std::string& drive, const Words& more) const {
    const Finished finished = idle(drive, more + Words{"--json"});
    EXPECT_EQ(finished.status, 0) << finished.err;
    return lookup(finished.json(), "idle_states/levels");
  }

  Scratch scratch_;
  std::string out_ = scratch_ / "result";
};

/// The interval holds the truth, give or take the simulated drive's own scatter, and is no wider than `widest`.
void expect_quantity(const Json& level, const std::string& key, double truth, double widest) {
  const auto estimate = estimate_at(level, key);
  ASSERT_TRUE(estimate) << key;
  EXPECT_NEAR(estimate->value, truth, 1.5 * estimate->u95) << key;
  EXPECT_LE(estimate->u95, widest) << key;
}

TEST_F(Idle, FindsTheSleepStatesOfTheNvmeDriveAndWhatWakingCosts) {
  const Json found = levels("nvme", {"--rate", "20k", "--longest", "5s"});
  ASSERT_EQ(found.size(), 3);
  expect_quantity(found[0], "power_w", 1, 0.05);
  expect_quantity(found[1], "from_s", 0.1, 0.001);
  expect_quantity(found[1], "power_w", 0.04, 0.03);
  expect_quantity(found[1], "wake_time_s", 1.2e-3, 0.1e-3);
  expect_quantity(found[2], "from_s", 2, 0.02);
  expect_quantity(found[2], "wake_time_s", 9.5e-3, 0.5e-3);
  // Waking draws 1 W on top of the 1 W of idle.
  expect_quantity(found[2], "wake_energy_j", 2 * 9.5e-3, 1e-3);
  expect_quantity(found[2], "break_even_s", 2 * 9.5e-3 / (1 - 0.005), 1e-3);
  EXPECT_TRUE(found[0].at("break_even_s").is_null());
}

// 5 mV of offset stand for 16 mW.
TEST_F(Idle, SaysThatALevelIsBelowTheFloorAndShowPrintsTheSameTable) {
  const Finished finished = idle("nvme", {"--rate", "20k", "--longest", "3s", "--channel", "A0", "--shunt", "10m",
                                          "--gain", "100", "--supply", "3.3", "--offset-tolerance", "5mV"});
  EXPECT_THAT(finished.out, testing::ContainsRegex("sleep 2 .* below [0-9.]+ mW"));
  EXPECT_THAT(finished.err, HasSubstr("The power of sleep 2 is below"));
  EXPECT_EQ(run_flipwatt({"show", out_}).out, finished.out);
}

TEST_F(Idle, SetsEachDeclaredStateBesideWhatWasMeasured) {
  const Finished finished = idle("consumer-nvme", {"--longest", "6s", "--json"});
  const Json declared = lookup(finished.json(), "idle_states/declared");
  ASSERT_EQ(declared.size(), 2);
  EXPECT_EQ(declared[1].at("power_state"), 4);
  EXPECT_EQ(declared[1].at("declared_power_w"), 0.005);
  EXPECT_EQ(declared[1].at("entered_after_s"), 2);
  // The two states draw the same, so only their wake times tell them apart.
  expect_quantity(declared[1], "power_w", 1.2, 0.03);
  expect_quantity(declared[0], "wake_time_s", 1.2e-3, 0.1e-3);
  expect_quantity(declared[1], "wake_time_s", 9.5e-3, 0.1e-3);
  EXPECT_THAT(finished.err, HasSubstr("declares 5.00 mW for PS4"));
}

TEST_F(Idle, BurstsOfHousekeepingArePartOfALevel) {
  const Json found = levels("laptop-nvme", {"--rate", "10k"});
  ASSERT_EQ(found.size(), 2);
  expect_quantity(found[1], "from_s", 0.1, 0.03);
  expect_quantity(found[1], "power_w", 0.119 + (0.753 - 0.119) * 0.1 / 1.5, 0.03);
}

TEST_F(Idle, WithApstOffTheDriveStaysAwake) {
  EXPECT_EQ(levels("nvme", {"--rate", "20k", "--longest", "1s", "--apst", "off", "--power-state", "1"}).size(), 1);
}

TEST_F(Idle, ADriveThatNeverSleepsHasOneLevel) {
  const Json found = levels("mtron", {"--rate", "20k", "--longest", "2s"});
  ASSERT_EQ(found.size(), 1);
  EXPECT_EQ(found[0].at("name"), "active idle");
}

TEST_F(Idle, RefusesWhatCannotWorkBeforeMakingAFolder) {
  for (const auto& [flags, cause] :
       std::initializer_list<std::pair<Words, std::string>>{{{"--daq", "none"}, "needs an instrument"},
                                                            {{"--longest", "1ms"}, "--longest"},
                                                            {{"--repeat", "1"}, "--repeat"}}) {
    const Finished finished = idle("sata", flags);
    EXPECT_EQ(finished.status, 2);
    EXPECT_THAT(finished.err, HasSubstr(cause));
    EXPECT_FALSE(std::filesystem::exists(out_));
  }
}

}  // namespace
}  // namespace flipwatt::test
