#include <gmock/gmock.h>

#include <csignal>
#include <thread>

#include "core/json.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

class RunCommand : public testing::Test {
 protected:
  Finished call(const Words& words) const { return run_flipwatt(words, environment_); }

  Scratch scratch_;
  std::string out_ = scratch_ / "out", file_ = scratch_ / "file";
  Words environment_{"XDG_STATE_HOME=" + (scratch_ / "state").string()};
  Words on_file_{"--target", file_, "--scratch-size", "4M"};
};

TEST_F(RunCommand, ADryRunListsTheIosWithoutATarget) {
  const Finished done = call({"run",       "--dry-run",
                              "--pattern", "SW",
                              "--mix",     "SR",
                              "--ratio",   "2",
                              "--incr=-1", "--io-size",
                              "4K",        "--target-offset",
                              "3T",        "--target-size",
                              "16K",       "--pause",
                              "100us",     "--burst",
                              "2",         "--io-count",
                              "4"});
  EXPECT_EQ(done.out,
            "worker,mode,offset,size,pause_s\n"
            "0,write,3298534895616,4096,0\n"
            "0,write,3298534891520,4096,0\n"
            "0,read,3298534895616,4096,0.000100000\n"
            "0,write,3298534887424,4096,0\n");
  EXPECT_THAT(done.err, HasSubstr("writes 12 KiB"));
}

TEST_F(RunCommand, ARefusalTouchesNothing) {
  for (const Words& mistake : {Words{"--daq", "none", "--io-size", "1000"}, Words{"--daq", "sim"}, Words{},
                               Words{"--daq", "none", "--state", "discarded"}}) {
    EXPECT_EQ(call(Words{"run", "--pattern", "RW", "--out", out_} + on_file_ + mistake).status, 2);
    EXPECT_TRUE(fs::is_empty(scratch_.path()));
  }
}

TEST_F(RunCommand, AResultRecordsTheStateThatPrepareLeft) {
  const auto state_of_run = [&](const std::string& name) {
    const Words run{"run", "--daq", "none", "--pattern", "RW", "--io-count", "8", "--json", "--out", scratch_ / name};
    return lookup(call(run + on_file_).json(), "setup/state");
  };
  EXPECT_TRUE(state_of_run("unknown").is_null());
  EXPECT_EQ(call(Words{"prepare", "--resume"} + on_file_).status, 2);
  EXPECT_EQ(call(Words{"prepare", "--state", "sequential"} + on_file_).status, 0);
  EXPECT_EQ(text_at(state_of_run("fresh"), "name"), "sequential");
  EXPECT_EQ(number_at(state_of_run("used"), "written_since_bytes"), 8 * 32768);
}

TEST_F(RunCommand, ResumeCompletesAKilledPlanAndNoOther) {
  const Words run{"run", "--target",        "null", "--daq",  "none",  "--pattern", "RR", "--repeat",
                  "3",   "--pause-between", "1s",   "--json", "--out", out_};
  Process first(flipwatt_command(run), environment_);
  for (int waited = 0; waited < 3000 && call({"show", out_, "--json"}).out.find("\"repetition\"") == std::string::npos;
       ++waited) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  first.signal(SIGKILL);
  first.wait();
  const Json before = call({"show", out_, "--json"}).json();

  const Finished other = call(run + Words{"--resume", "--io-size", "4K"});
  EXPECT_EQ(other.status, 2);
  EXPECT_THAT(other.err, HasSubstr("its runs have other parameters"));
  EXPECT_EQ(call(run).status, 2);

  const Json after = call(run + Words{"--resume"}).json();
  EXPECT_EQ(after.at("complete"), true);
  ASSERT_EQ(after.at("runs").size(), 3);
  EXPECT_EQ(after.at("runs").at(0), before.at("runs").at(0));
  EXPECT_EQ(after.at("runs").at(2).at("repetition"), 3);
}

TEST_F(RunCommand, ADiscardedDriveTakesRandomWritesFaster) {
  const auto mean = [&](const std::string& state) {
    const Json result =
        call({"run", "--target", "sim:mtron", "--daq", "none", "--pattern", "RW", "--target-size", "1G", "--state",
              state, "--io-count", "400", "--io-ignore", "0", "--json", "--out", scratch_ / state})
            .json();
    EXPECT_EQ(text_at(result, "setup/state/name"), state);
    return number_at(result.at("runs").at(0), "response_time_s/mean").value();
  };
  EXPECT_LT(mean("discarded"), mean("random"));
}

}  // namespace
}  // namespace flipwatt::test
