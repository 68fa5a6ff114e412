// Expected values are those of the simulated drives' parameter files.
#include <gmock/gmock.h>

#include "core/json.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

class PowerStates : public testing::Test {
 protected:
  Finished run(const std::string& drive, const Words& more) const {
    return run_flipwatt(Words{"run", "--target", "sim:" + drive, "--out", out_} + more);
  }

  Scratch scratch_;
  std::string out_ = scratch_ / "result";
  Words large_writes_{"--pattern", "SW", "--io-size", "1M", "--queue-depth", "32", "--json"};
};

TEST_F(PowerStates, ASweepCountsTheWorkThatALowStateLeavesBehind) {
  const Json result = run("consumer-nvme", large_writes_ + Words{"--bench", "power-states", "--duration", "15s",
                                                                 "--repeat", "1", "--rate", "1k"})
                          .json();
  const Json& sweep = result.at("power_states").at(0);
  const auto joules = [&](int state) {
    return number_at(sweep.at("states").at(state), "full_energy_per_io_j/value").value();
  };
  EXPECT_EQ(sweep.at("least_energy_state"), 0);
  // The published drive: 45 J and a tail of 136 J at 390 MiB/s, against 88 J and 19 J at 2110 MiB/s.
  EXPECT_NEAR(joules(2) / joules(0), (181.0 / 390) / (107.0 / 2110), 0.3);
  EXPECT_NEAR(number_at(sweep.at("states").at(1), "iops").value(), 640, 20);
}

TEST_F(PowerStates, AHotDriveIsWarnedOfAndCanBeWaitedFor) {
  const Words hot = large_writes_ + Words{"--duration", "25s", "--repeat", "2", "--daq", "none"};
  const Finished unrested = run("laptop-nvme", hot);
  EXPECT_THAT(unrested.err,
              testing::AllOf(testing::HasSubstr("[throttled]"), testing::HasSubstr("[temperatures_differ]")));
  out_ = scratch_ / "rested";
  const Json rested = run("laptop-nvme", hot + Words{"--cool-to", "41C"}).json();
  EXPECT_LE(number_at(rested.at("runs").at(1), "temperature_k/start").value(), 273.15 + 41.5);
}

TEST_F(PowerStates, WhatTheDriveCannotDoIsRefusedBeforeAFolderIsMade) {
  for (const auto& [drive, flags, cause] : std::initializer_list<std::tuple<std::string, Words, std::string>>{
           {"nvme", {"--power-state", "3"}, "sleep state"},
           {"nvme", {"--power-state", "0,7"}, "no power state 7"},
           {"nvme", {"--link-power", "min_power"}, "no link power policy"},
           {"sata", {"--bench", "power-states"}, "for NVMe drives"}}) {
    const Finished finished = run(drive, flags + Words{"--pattern", "RR"});
    EXPECT_EQ(finished.status, 2);
    EXPECT_THAT(finished.err, testing::HasSubstr(cause));
    EXPECT_FALSE(std::filesystem::exists(out_));
  }
}

}  // namespace
}  // namespace flipwatt::test
