#include <gmock/gmock.h>

#include <csignal>

#include "core/json.h"
#include "tests/support/paths.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

Words alternate_on_nvme(const Path& out) {
  return {"alternate", "--target", "sim:nvme", "--rate", "2k", "--hold", "1s", "--rounds", "4", "--json", "--out", out};
}

TEST(Alternate, FindsWhatSleepSavesAndSoDoesAnotherAnalysis) {
  const Scratch scratch;
  const Json found =
      run_flipwatt(alternate_on_nvme(scratch / "out") + Words{"--apst", "off,on"}).json().at("difference");
  // The simulated drive idles at 1 W, and at 5 mW in its deepest state.
  EXPECT_NEAR(found.at("power_w").at("value").get<double>(), -0.995, found.at("power_w").at("u95").get<double>());
  EXPECT_LT(found.at("power_w").at("u95").get<double>(), 0.03);
  EXPECT_EQ(run_flipwatt({"analyze", scratch / "out", "--json", "--out", scratch / "again"}).json().at("difference"),
            found);
}

TEST(Alternate, UnderAPatternGivesTheDifferenceInSpeedToo) {
  const Scratch scratch;
  const Json found = run_flipwatt(alternate_on_nvme(scratch / "out") +
                                  Words{"--power-state", "0,2", "--pattern", "RR", "--settle", "100ms"})
                         .json()
                         .at("difference");
  EXPECT_LT(found.at("power_w").at("value").get<double>(), 0);
  EXPECT_LT(found.at("iops").at("value").get<double>(), -1000);
}

TEST(Alternate, EndsInSettingAAlsoAfterAFailureOrASignal) {
  const Scratch scratch;
  const std::string log = " >> '" + (scratch / "log").string() + "'";
  const auto with_b = [&](const std::string& name, const std::string& then) {
    scratch.write("log", "");
    const int status =
        run_flipwatt(alternate_on_nvme(scratch / name) + Words{"--a", "printf A" + log, "--b", "printf B" + log + then})
            .status;
    return std::pair(status, content_of(scratch / "log"));
  };
  EXPECT_EQ(with_b("whole", ""), std::pair(0, std::string("ABBABAABA")));
  EXPECT_EQ(with_b("failed", "; false"), std::pair(1, std::string("ABA")));
  EXPECT_EQ(with_b("stopped", "; kill $PPID; sleep 0.3"), std::pair(128 + SIGTERM, std::string("ABA")));
}

TEST(SlowIdle, DoesNotCallASleepingDriveAwakeAndKeepsItsWakeTime) {
  const Scratch scratch;
  const Finished finished =
      run_flipwatt({"idle", "--target", "sim:nvme", "--rate", "10", "--json", "--out", scratch / "out"});
  const Json states = finished.json().at("idle_states");
  EXPECT_EQ(states.at("levels").at(0).at("name"), "idle");
  EXPECT_NEAR(states.at("declared").at(1).at("wake_time_s").at("value").get<double>(), 9.5e-3, 1e-4);
  EXPECT_THAT(finished.err,
              testing::AllOf(testing::HasSubstr("slow_for_idle"), testing::Not(testing::HasSubstr("--duration"))));
}

TEST(SlowIdle, AMeterThatBlursTheAwakeLevelIsSlowToo) {
  const Scratch scratch;
  const Json found =
      run_flipwatt({"idle", "--target", "sim:nvme", "--rate", "50", "--json", "--out", scratch / "out"}).json();
  EXPECT_EQ(found.at("idle_states").at("levels").at(0).at("name"), "idle");
}

TEST(StoredSections, ASheetAndAnAlternationOfTheirFirstVersionOpenAndCompare) {
  const Path sheet = source_folder() / "tests/formats/datasheet-1",
             settings = source_folder() / "tests/formats/alternation-1";
  EXPECT_EQ(run_flipwatt({"show", sheet, "--json"}).json().at("datasheet").at("cells").at(0).at("name"), "small-read");
  // The simulated drive idles at 1 W, and with APST sleeps at 5 mW.
  const Json difference = run_flipwatt({"show", settings, "--json"}).json().at("difference");
  EXPECT_NEAR(difference.at("power_w").at("value").get<double>(), -0.995, 0.03);
  EXPECT_THAT(run_flipwatt({"compare", settings, settings}).out, testing::HasSubstr("B minus A"));
}

TEST(Record, KeepsTheRestAroundACommandAndItsExitStatus) {
  const Scratch scratch;
  const Path meter = scratch.write("meter.sh", "echo power_w; while echo 2; do sleep 0.02; done");
  const Finished recorded =
      run_flipwatt({"record", "--daq", "pipe:sh " + meter.string(), "--idle-watch", "400ms", "--tail-limit", "200ms",
                    "--json", "--out", scratch / "power", "--", "sh", "-c", "exit 7"});
  ASSERT_EQ(recorded.status, 7) << recorded.err;
  EXPECT_GT(recorded.json().at("recording").at("duration_s").get<double>(), 0.6);
  const Finished again = run_flipwatt({"analyze", "--power", scratch / "power", "--json", "--out", scratch / "again"});
  EXPECT_NEAR(again.json().at("recording").at("power_w").at("value").get<double>(), 2, 1e-6);
}

TEST(Measure, RepeatsUntilTheCommandFailsAndResumesFromThere) {
  const Scratch scratch;
  const std::string fails_second_time =
      "cd '" + scratch.path().string() + "'; echo >> count; [ $(wc -l < count) != 2 ]";
  const Words start{"measure",  "--target", scratch.path(), "--daq", "none",
                    "--repeat", "3",        "--json",       "--out", scratch / "out"};
  const Words command{"--", "sh", "-c", fails_second_time};
  const Finished failed = run_flipwatt(start + command);
  EXPECT_EQ(failed.status, 1);
  EXPECT_EQ(failed.json().at("runs").size(), 2);
  const Json resumed = run_flipwatt(start + Words{"--resume"} + command).json();
  EXPECT_EQ(resumed.at("complete"), true);
  EXPECT_EQ(resumed.at("runs").at(2).at("repetition"), 3);
}

}  // namespace
}  // namespace flipwatt::test
