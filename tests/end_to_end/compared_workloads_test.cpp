// Mixes, rates, amounts and faithful replays, through the program.
#include <gmock/gmock.h>

#include <csignal>
#include <fstream>
#include <thread>

#include "station/result/json.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;

class ComparedWorkloads : public testing::Test {
 protected:
  Json result_of(const Words& words) {
    out_ = scratch_ / std::to_string(++results_);
    const Finished done =
        run_flipwatt(Words{words.front(), "--json", "--out", out_} + Words(words.begin() + 1, words.end()));
    EXPECT_EQ(done.status, 0) << done.err;
    return done.json();
  }
  Json on_nvme(const Words& words) {
    return result_of(Words{"run", "--target", "sim:nvme", "--rate", "20k"} + words).at("runs");
  }
  static std::string warnings_of(const Json& part) { return part.at("warnings").dump(); }

  Scratch scratch_;
  Path out_;
  int results_ = 0;
};

TEST_F(ComparedWorkloads, AListOfDepthsGivesARunAtEachThatSaysWhetherItHeldTheRate) {
  // One read takes about 65 µs, so a rate of 40,000 needs three in flight.
  const Json runs =
      on_nvme({"--pattern", "RR", "--io-size", "4K", "--io-rate", "40k", "--queue-depth", "1,8", "--io-count", "4000"});
  ASSERT_EQ(runs.size(), 2);
  EXPECT_EQ(runs[0].at("varies"), "queue_depth");
  EXPECT_THAT(warnings_of(runs[0]), HasSubstr("fell_behind"));
  EXPECT_THAT(warnings_of(runs[1]), testing::Not(HasSubstr("fell_behind")));
  EXPECT_NEAR(*number_at(runs[1], "iops"), 40'000, 100);
}

TEST_F(ComparedWorkloads, ARunLastsUntilItsLastFlushWhateverItKeeps) {
  const Words copy{"--pattern", "SW", "--io-size", "1M", "--size", "16M", "--io-ignore", "0"};
  const Json plain = on_nvme(copy).at(0);
  for (const char* keep : {"all", "timeline"}) {
    const Json run = on_nvme(copy + Words{"--flush-every", "16", "--keep", keep}).at(0);
    EXPECT_EQ(run.at("io_count"), 16);
    EXPECT_NEAR(*number_at(run, "duration_s"), *number_at(plain, "duration_s") + *number_at(run, "flushes/time_s"),
                1e-5);
  }
}

TEST_F(ComparedWorkloads, AResultReplayedOnItsOwnDriveCostsWhatItDid) {
  const Json first = on_nvme({"--pattern", "RR/RW", "--ratio", "70:30", "--io-size", "4K", "--queue-depth", "16",
                              "--flush-every", "100", "--io-count", "6000", "--io-ignore", "0"})
                         .at(0);
  const Path plan = scratch_.write(
      "plan.json",
      Json{{"steps", {{{"replay", out_.string()}}, {{"replay", out_.string()}, {"queue_depth", 1}}}}}.dump());
  const Json again = on_nvme({"--plan", plan});
  const double joules = *number_at(first, "energy_j/value");
  EXPECT_NEAR(*number_at(again.at(0), "energy_j/value"), joules, 0.05 * joules);
  EXPECT_EQ(lookup(again.at(0), "flushes/count"), lookup(first, "flushes/count"));
  EXPECT_GT(number_at(again.at(1), "energy_j/value"), 1.5 * joules);
  EXPECT_THAT(warnings_of(again.at(1)), HasSubstr("fell_behind"));
}

TEST_F(ComparedWorkloads, DiscardsNeedConsentAndLeaveAScratchFileWhole) {
  const Path trace =
      scratch_.write("trims", "fio version 3 iolog\n1 f read 0 4096\n2 f trim 4608 300032\n3 f sync 0 0\n");
  const std::string content(1 << 20, 'x');
  const Finished refused = run_flipwatt({"run", "--target", scratch_.write("mine", content), "--daq", "none",
                                         "--replay", trace, "--out", scratch_ / "no"});
  EXPECT_THAT(refused.err, HasSubstr("--destroy"));
  EXPECT_TRUE(content_of(scratch_ / "mine") == content);

  const Words on_scratch{"run", "--target", scratch_ / "scratch", "--scratch-size", "1M", "--daq", "none"};
  const Json run = result_of(on_scratch + Words{"--replay", trace}).at("runs").at(0);
  if (run.at("discards").is_null()) GTEST_SKIP() << "the build folder's file system punches no holes";
  // Only a file whose every sector is flipwatt's is written without consent.
  EXPECT_THAT(warnings_of(result_of(on_scratch + Words{"--pattern", "RW", "--io-count", "1"})),
              testing::Not(HasSubstr("file_has_holes")));
}

TEST_F(ComparedWorkloads, DiscardsAreAnnouncedAndAStopKeepsWhatWasNotYetDiscarded) {
  const Path trace = scratch_.write("late", "fio version 3 iolog\n1 f read 0 4096\n600000000 f trim 0 1048576\n");
  const std::string content(1 << 20, 'x');
  const Path mine = scratch_.write("mine", content);
  Process run(flipwatt_command(
      {"run", "--target", mine, "--destroy", mine, "--daq", "none", "--replay", trace, "--out", scratch_ / "out"}));
  for (int tries = 0; tries < 3000 && !std::filesystem::exists(scratch_ / "out/runs/0001/ios.bin"); ++tries)
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  run.signal(SIGTERM);
  EXPECT_THAT(run.wait().err, HasSubstr("discards 1 MiB"));
  EXPECT_TRUE(content_of(mine) == content);
}

TEST_F(ComparedWorkloads, ResumingAFinishedPlanWritesNothing) {
  const Path plan =
      scratch_.write("plan.json", R"({"steps": [{"pattern": "SR", "io_count": 8}, {"prepare": "sequential"}]})");
  const std::string content(1 << 20, 'x');
  const Path mine = scratch_.write("mine", content);
  const Words words{"run",           "--target", mine, "--destroy",       mine, "--daq",
                    "none",          "--plan",   plan, "--pause-between", "0s", "--out",
                    scratch_ / "out"};
  const Words own_state{"XDG_STATE_HOME=" + (scratch_ / "state").string()};
  ASSERT_EQ(run_flipwatt(words, own_state).status, 0);
  std::fstream(mine, std::ios::in | std::ios::out) << content;
  EXPECT_EQ(run_flipwatt(words + Words{"--resume"}, own_state).status, 0);
  EXPECT_TRUE(content_of(mine) == content);
}

TEST_F(ComparedWorkloads, ARunEndsWhereTheProcessWasStopped) {
  Process run(flipwatt_command({"run", "--target", "null", "--daq", "none", "--pattern", "RR", "--io-rate", "1k",
                                "--duration", "10s", "--json", "--out", scratch_ / "out"}));
  const Path log = scratch_ / "out/runs/0001/ios.bin";
  for (int tries = 0; tries < 3000 && !std::filesystem::exists(log); ++tries)
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  run.signal(SIGSTOP);
  std::this_thread::sleep_for(std::chrono::milliseconds(1200));
  run.signal(SIGCONT);
  const Json stopped = run.wait().json().at("runs").at(0);
  EXPECT_EQ(stopped.at("complete"), false);
  EXPECT_THAT(warnings_of(stopped), HasSubstr("process_stopped"));
  // The IOs that were due during the pause would all have been issued after it.
  EXPECT_LT(number_at(stopped, "duration_s"), 1.2);
}

TEST_F(ComparedWorkloads, ACommandsOwnLogGivesARunButOneThatWasThereBeforeDoesNot) {
  const Path log = scratch_.write(
      "old.csv", "submit_s,response_time_s,mode,offset,size\n0,0.001,read,0,512\n0.002,0.001,read,0,512\n");
  const Words measure{"measure", "--target", scratch_.path(), "--daq", "none", "--io"};
  const Json copied = result_of(measure + Words{scratch_ / "new*.csv", "--", "cp", log, scratch_ / "new.1.csv"});
  ASSERT_EQ(copied.at("runs").size(), 2);
  EXPECT_EQ(copied.at("runs").at(1).at("io_count"), 2);
  const Json stale = result_of(measure + Words{log, "--", "true"});
  EXPECT_EQ(stale.at("runs").size(), 1);
  EXPECT_THAT(warnings_of(stale), HasSubstr("did not write"));
}

}  // namespace
}  // namespace flipwatt::test
