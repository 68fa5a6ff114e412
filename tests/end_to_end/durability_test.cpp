// A result survives whatever happens to the program that writes it.
#include <gmock/gmock.h>

#include <csignal>

#include "core/random.h"
#include "station/import/open_result.h"
#include "station/output/report/report.h"
#include "station/result/json.h"
#include "tests/support/paths.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using testing::HasSubstr;

Words plan(const Path& out, int runs) {
  return {"run",        "--target", "sim:sata",    "--rate", "20k",      "--pattern",          "RR",
          "--io-count", "200",      "--io-ignore", "0",      "--repeat", std::to_string(runs), "--out",
          out,          "--json"};
}

Json shown(const Path& folder) { return json_of(station::open_result(folder).result()); }

std::size_t runs_in(const Path& folder) {
  std::error_code absent;
  std::size_t count = 0;
  for (const auto& run : fs::directory_iterator(folder / "runs", absent)) count += fs::exists(run.path() / "run.json");
  return count;
}

void wait_for_runs(const Path& folder, std::size_t count) {
  const HostTime deadline = host_clock().now() + 60s;
  while (runs_in(folder) < count && host_clock().now() < deadline) host_clock().sleep_for(1ms);
  ASSERT_GE(runs_in(folder), count);
}

void expect_starts_with(const Json& runs, const Json& earlier) {
  ASSERT_GE(runs.size(), earlier.size());
  EXPECT_TRUE(std::equal(earlier.begin(), earlier.end(), runs.begin()));
}

TEST(Durability, AHundredKillsLoseNoFinishedRunAndResumeCompletesThePlan) {
  const Scratch scratch;
  Random random(1);
  for (int round = 0; round < 10; ++round) {
    constexpr int kRuns = 40;
    const Path out = scratch / std::to_string(round);
    Json kept = Json::array();
    for (int kill = 0; kill < 10; ++kill) {
      Process process(flipwatt_command(plan(out, kRuns) + (kill > 0 ? Words{"--resume"} : Words{})));
      // Counting from a new run, and not from the start, puts the kills amid the work on a fast host or a slow one.
      wait_for_runs(out, std::min<std::size_t>(kept.size() + 1, kRuns));
      host_clock().sleep_for(from_seconds(random.uniform(0, 0.015)));
      process.signal(SIGKILL);
      process.wait();
      const std::size_t finished = runs_in(out);
      Json document = shown(out);
      // The run that the kill hit may be there in part.
      if (Json& runs = document.at("runs"); runs.size() == finished + 1 && runs.back().at("complete") == false)
        runs.erase(finished);
      ASSERT_EQ(document.at("runs").size(), finished);
      expect_starts_with(document.at("runs"), kept);
      if (finished < kRuns) {
        EXPECT_EQ(document.at("complete"), false);
      }
      kept = document.at("runs");
    }
    const Finished resumed = run_flipwatt(plan(out, kRuns) + Words{"--resume"});
    ASSERT_EQ(resumed.status, 0) << resumed.err;
    EXPECT_EQ(resumed.json().at("runs").size(), kRuns);
    expect_starts_with(resumed.json().at("runs"), kept);
  }
}

TEST(Durability, CtrlCKeepsTheFinishedRunsAndSaysSo) {
  const Scratch scratch;
  Process process(flipwatt_command(plan(scratch / "out", 1000)));
  wait_for_runs(scratch / "out", 2);
  process.signal(SIGINT);
  EXPECT_EQ(process.wait().status, 128 + SIGINT);
  const Finished text = run_flipwatt({"show", scratch / "out"});
  EXPECT_THAT(text.out, HasSubstr("INCOMPLETE"));
  EXPECT_THAT(text.err, HasSubstr("--resume"));
  EXPECT_GT(number_at(shown(scratch / "out").at("runs").at(1), "energy_per_io_j/value"), 0);
}

TEST(Durability, AFullDiskGivesOneErrorAndLosesNoFinishedRun) {
  const Scratch scratch;
  // A small disk of its own, mounted where only this process tree sees it.
  const std::string script =
      R"(mount -t tmpfs -o size=400k none "$0" || exit 77; "$@"; status=$?; cp -r "$0/out" "$0.copy"; exit $status)";
  fs::create_directory(scratch / "disk");
  if (Process({"unshare", "-rm", "true"}).wait().status != 0) GTEST_SKIP() << "this user cannot have a mount namespace";
  const Finished full = Process(Words{"unshare", "-rm", "sh", "-c", script, scratch / "disk"} +
                                flipwatt_command(plan(scratch / "disk/out", 30)))
                            .wait();
  if (full.status == 77) GTEST_SKIP() << "this user cannot mount a tmpfs";
  EXPECT_EQ(full.status, 1);
  EXPECT_THAT(full.err, HasSubstr("No space left on device; free some space"));
  EXPECT_LT(std::ranges::count(full.err, '\n'), 15) << full.err;

  const Json before = shown(scratch / "disk.copy");
  EXPECT_EQ(before.at("complete"), false);
  EXPECT_GE(before.at("runs").size(), 2);
  const Json after = run_flipwatt(plan(scratch / "disk.copy", 30) + Words{"--resume"}).json();
  EXPECT_EQ(after.at("complete"), true);
  EXPECT_EQ(after.at("runs").size(), 30);
  expect_starts_with(after.at("runs"), before.at("runs"));
}

TEST(Durability, AResultCutAtAnyOffsetOpensAndStillGivesItsReport) {
  const Scratch scratch;
  const Path out = scratch / "out";
  const Json whole = run_flipwatt(plan(out, 2)).json();
  for (const char* name : {"manifest.json", "runs/0002/run.json", "runs/0002/ios.bin", "runs/0002/sync-reads.bin",
                           "runs/0002/samples.bin"}) {
    const std::string bytes = content_of(out / name);
    for (std::size_t size = 0; size < bytes.size(); size += 1 + size / 2) {
      SCOPED_TRACE(testing::Message() << name << " cut to " << size);
      replace_file(out / name, bytes.substr(0, size), Durability::kCrash);
      const Json document = shown(out);
      EXPECT_EQ(document.at("complete"), false);
      EXPECT_EQ(document.at("simulated"), true);
      EXPECT_EQ(document.at("runs").at(0), whole.at("runs").at(0));
      EXPECT_THAT(to_text(document.at("warnings")), HasSubstr(name));
      const station::StoredResult stored(out);
      EXPECT_THAT(station::report_page({&stored, 1}), HasSubstr("</html>"));
    }
    replace_file(out / name, bytes, Durability::kCrash);
  }
}

TEST(Durability, AResultIsNeverOverwritten) {
  const Scratch scratch;
  const Json first = run_flipwatt(plan(scratch / "out", 1)).json();
  const Finished again = run_flipwatt(plan(scratch / "out", 2));
  EXPECT_EQ(again.status, 2);
  EXPECT_THAT(again.err, HasSubstr("already holds a result"));
  EXPECT_EQ(shown(scratch / "out"), first);
}

class StoredVersions : public testing::TestWithParam<const char*> {};
INSTANTIATE_TEST_SUITE_P(StoredFormats, StoredVersions, testing::Values("result-v1", "result-v2"));

TEST_P(StoredVersions, OpenWholeAndCanBeAnalysedAgain) {
  const Path folder = source_folder() / "tests/formats" / GetParam();
  const station::StoredResult result = station::open_result(folder);
  EXPECT_EQ(result.result().complete, true);
  const station::StoredRun run = result.load_run(0);
  ASSERT_EQ(run.log.size(), 100);
  EXPECT_EQ(run.log[7].offset, 7 * 32768);
  ASSERT_TRUE(run.power && run.alignment);

  const Scratch scratch;
  const Json again = run_flipwatt({"analyze", folder, "--out", scratch / "again", "--json"}).json();
  const auto stored = estimate_at(json_of(run.figures), "energy_per_io_j");
  ASSERT_TRUE(stored);
  EXPECT_NEAR(number_at(again.at("runs").at(0), "energy_per_io_j/value").value_or(0), stored->value, stored->u95);
}

TEST(StoredFormats, ANewerResultIsRefusedAndNotMisread) {
  const Scratch scratch;
  scratch.write("manifest.json", R"({"format_version": 3})");
  EXPECT_THAT(refusal([&] { shown(scratch.path()); }), HasSubstr("use a newer flipwatt"));
}

}  // namespace
}  // namespace flipwatt::test
