#include <gmock/gmock.h>

#include <csignal>
#include <thread>

#include "core/json.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

class LongRuns : public testing::Test {
 protected:
  std::string new_folder() { return scratch_ / std::to_string(++folders_); }
  Json first_run(const Words& words) {
    const Finished done = run_flipwatt(Words{"run", "--json", "--out", new_folder()} + words);
    EXPECT_EQ(done.status, 0) << done.err;
    return done.json().at("runs").at(0);
  }

  Scratch scratch_;
  int folders_ = 0;
  Words simulated_{"--target", "sim:sata", "--rate", "20k"};
};

TEST_F(LongRuns, ARunLastsItsDuration) {
  const Json run = first_run(simulated_ + Words{"--pattern", "RR", "--duration", "2s", "--io-ignore", "0"});
  EXPECT_NEAR(*number_at(run, "duration_s"), 2, *number_at(run, "response_time_s/max"));
  EXPECT_EQ(lookup(run, "parameters/duration_s"), 2);
  EXPECT_TRUE(lookup(run, "parameters/io_count").is_null());
}

TEST_F(LongRuns, TheFiguresOfASteadyRunCoverItsLastFiveRounds) {
  const Json run = first_run(simulated_ + Words{"--pattern", "RW", "--until-steady", "--round", "500ms"});
  const Json& rounds = lookup(run, "steady/rounds");
  ASSERT_EQ(lookup(run, "steady/reached"), true);
  double ignored = 0, watts = 0;
  for (std::size_t i = 0; i < rounds.size(); ++i) {
    if (i + 5 < rounds.size()) ignored += *number_at(rounds[i], "io_count");
    if (i + 5 >= rounds.size()) watts += *number_at(rounds[i], "power_w") / 5;
  }
  EXPECT_EQ(number_at(run, "io_ignore"), ignored);
  EXPECT_NEAR(*number_at(run, "duration_s"), 2.5, 0.05);
  EXPECT_NEAR(*number_at(run, "power_w/value") / watts, 1, 0.01);
}

TEST_F(LongRuns, KeepingOnlyTheTimelineGivesTheSameFigures) {
  const Words words = simulated_ + Words{"--pattern", "RW", "--duration", "3s", "--io-ignore", "500"};
  const Json all = first_run(words), timeline = first_run(words + Words{"--keep", "timeline"});
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "2/runs/0001/ios.bin"));
  EXPECT_EQ(timeline.at("io_ignore"), 500);
  for (const char* key : {"io_count", "iops", "response_time_s/mean", "energy_per_io_j/value"}) {
    EXPECT_NEAR(*number_at(timeline, key) / *number_at(all, key), 1, 0.01) << key;
  }
  EXPECT_GE(timeline.at("timeline").size(), 50);
  const Finished again = run_flipwatt({"analyze", scratch_ / "2", "--out", new_folder(), "--json"});
  EXPECT_EQ(again.json().at("runs").at(0).at("energy_per_io_j"), timeline.at("energy_per_io_j"));
}

TEST_F(LongRuns, AKilledRunKeepsItsIos) {
  const std::string out = new_folder();
  Process process(flipwatt_command({"run", "--target", "null", "--daq", "none", "--pattern", "SR", "--pause", "1ms",
                                    "--duration", "1min", "--out", out}));
  std::error_code absent;
  for (int tries = 0; tries < 600; ++tries, std::this_thread::sleep_for(50ms)) {
    if (std::filesystem::file_size(Path(out) / "runs/0001/ios.bin", absent) > 100 && !absent) break;
  }
  process.signal(SIGKILL);
  process.wait();
  const Json shown = run_flipwatt({"show", out, "--json"}).json();
  EXPECT_EQ(shown.at("complete"), false);
  const Json result = run_flipwatt({"analyze", out, "--out", new_folder(), "--json"}).json();
  EXPECT_GT(number_at(result.at("runs").at(0), "io_count"), 10);
}

TEST_F(LongRuns, ARunThatNoDiskHoldsIsRefusedBeforeItStarts) {
  const std::string out = new_folder();
  const Finished done = run_flipwatt({"run", "--target", "null", "--daq", "none", "--pattern", "SR", "--duration",
                                      "720h", "--repeat", "1000", "--out", out});
  EXPECT_EQ(done.status, 2);
  EXPECT_THAT(done.err, HasSubstr("--keep timeline"));
  EXPECT_FALSE(std::filesystem::exists(out));
}

TEST_F(LongRuns, TheEstimateHoldsTheFillOfANewScratchFileAndALimitOnTimedWrites) {
  const Finished done =
      run_flipwatt({"run", "--dry-run", "--json", "--target", scratch_ / "new", "--scratch-size", "64M", "--daq",
                    "none", "--pattern", "SW", "--io-size", "1M", "--duration", "10s"});
  EXPECT_EQ(number_at(done.json(), "estimate/fill_bytes"), 64 << 20);
  EXPECT_EQ(number_at(done.json(), "estimate/time_s"), 10);
  EXPECT_THAT(done.err, HasSubstr("may write up to 160"));
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "new"));
}

TEST_F(LongRuns, AProfileThatWasTunedByTimeMakesRunsLastAsLong) {
  const std::string tuned = new_folder();
  const Finished done =
      run_flipwatt(Words{"tune", "--pattern", "RR", "--duration", "500ms", "--out", tuned} + simulated_);
  ASSERT_EQ(done.status, 0) << done.err;
  EXPECT_EQ(lookup(first_run(simulated_ + Words{"--pattern", "RR", "--profile", tuned}), "parameters/duration_s"), 0.5);
}

}  // namespace
}  // namespace flipwatt::test
