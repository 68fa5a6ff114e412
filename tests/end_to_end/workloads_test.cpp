// `measure`, `trace` and `run --replay`, through the program.
#include <gmock/gmock.h>

#include "station/result/json.h"
#include "station/store/stored_result.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;

const Words kSteadyMeter{"--daq", "pipe:sh -c 'echo power_w; while sleep 0.01; do echo 2.5; done'"};

TEST(Measure, GivesPowerTimesDurationAndKeepsTheCommandsWordsAndOutput) {
  const Scratch scratch;
  const Finished done =
      run_flipwatt(Words{"measure", "--target", scratch.path(), "--out", scratch / "out", "--json"} + kSteadyMeter +
                   Words{"--", "sh", "-c", R"(sleep 0.5; printf '<%s>' "$@")", "sh", "[a,b]", "$HOME", "--help"});
  ASSERT_EQ(done.status, 0) << done.err;
  EXPECT_THAT(done.err, HasSubstr("<[a,b]><$HOME><--help>"));
  const Json run = done.json().at("runs").at(0);
  EXPECT_GE(number_at(run, "duration_s"), 0.5);
  EXPECT_NEAR(*number_at(run, "energy_j/value") / *number_at(run, "duration_s"), 2.5, 0.01);
  EXPECT_NEAR(*number_at(run, "net_energy_j/value"), 0, 0.01);
}

TEST(Measure, CountsAtLeastTheBytesThatWereLeftInThePageCache) {
  const Scratch scratch;
  const Finished done =
      run_flipwatt({"measure", "--target", scratch.path(), "--daq", "none", "--out", scratch / "out", "--json", "--",
                    "dd", "if=/dev/urandom", "of=" + (scratch / "data").string(), "bs=1M", "count=4"});
  const Json run = done.json().at("runs").at(0);
  if (run.at("io_count").is_null()) GTEST_SKIP() << "the kernel keeps no statistics for the build folder's drive";
  EXPECT_GE(number_at(run, "command/write_bytes"), 4 << 20);
}

TEST(Measure, PassesOnTheExitStatusAndRefusesAMissingProgram) {
  const Scratch scratch;
  const Words measure{"measure", "--target", scratch.path(), "--daq", "none", "--out", scratch / "out", "--"};
  const Finished missing = run_flipwatt(measure + Words{"no-such-program"});
  EXPECT_EQ(missing.status, 2);
  EXPECT_FALSE(std::filesystem::exists(scratch / "out"));
  const Finished failing = run_flipwatt(measure + Words{"sh", "-c", "echo said; exit 7"});
  EXPECT_EQ(failing.status, 7);
  EXPECT_THAT(failing.out, testing::StartsWith("said\n"));
  EXPECT_THAT(failing.out, HasSubstr("ended with status 7"));
}

TEST(Measure, GivesAPolledMetersPaceAndNotItsGridsRate) {
  const Scratch scratch;
  const Finished done = run_flipwatt(Words{"measure", "--target", scratch.path(), "--out", scratch / "out"} +
                                     kSteadyMeter + Words{"--", "true"});
  EXPECT_THAT(done.out, testing::AllOf(HasSubstr("a reading every"), testing::Not(HasSubstr("S/s"))));
}

TEST(Replay, IssuesTheTraceInOrderWithItsTimingAndSaysWhatItChanged) {
  const Scratch scratch;
  const Path trace = scratch.write("trace.spc", "0,8,4096,w,0.0\n0,16,100,r,0.25\n0,900000000000,4096,w,1.0\n");
  const Finished done =
      run_flipwatt({"run", "--target", "sim:sata", "--replay", trace, "--out", scratch / "out", "--json"});
  ASSERT_EQ(done.status, 0) << done.err;
  const station::StoredRun run = station::StoredResult(scratch / "out").load_run(0);
  ASSERT_EQ(run.log.size(), 3);
  EXPECT_EQ(run.log[1].offset, 16 * 512);
  EXPECT_NEAR(to_seconds(run.log[1].submit - run.log[0].submit), 0.25, 1e-4);
  const Json figures = json_of(run.figures);
  EXPECT_EQ(lookup(figures, "replay/rounded"), 1);
  EXPECT_EQ(lookup(figures, "replay/folded"), 1);
  EXPECT_LT(number_at(figures, "replay/lateness_s/max"), 1e-4);
  EXPECT_GT(number_at(figures, "idle_energy_share"), 0.9);
}

TEST(Replay, NeedsConsentForTheWritesOfATrace) {
  const Scratch scratch;
  const std::string content(1 << 20, 'x');
  const Words replay{"run",           "--target", scratch.write("mine", content), "--daq", "none", "--out",
                     scratch / "out", "--replay"};
  const Finished refused = run_flipwatt(replay + Words{scratch.write("writes", "0,8,4096,r,0.0\n0,8,4096,w,0.1\n")});
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("--destroy"));
  EXPECT_EQ(run_flipwatt(replay + Words{scratch.write("reads", "0,8,4096,r,0.0\n")}).status, 0);
  EXPECT_TRUE(content_of(scratch / "mine") == content);
}

TEST(Suites, WhatASuiteIssuesIsClassifiedIntoThatSuite) {
  const Scratch scratch;
  for (const std::string suite : {"transfer", "buffer", "mapping", "gc", "overall"}) {
    const Path listed = scratch.write(suite, run_flipwatt({"run", "--suite", suite, "--dry-run"}).out);
    EXPECT_EQ(run_flipwatt({"trace", listed, "--json"}).json().at("suites").back(), suite);
  }
}

}  // namespace
}  // namespace flipwatt::test
