#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cstdlib>

#include "core/json.h"
#include "formats/logs/log_file.h"
#include "tests/support/scratch.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;

class FioCounts : public testing::Test {
 protected:
  using Files = std::vector<std::pair<std::string, std::string>>;
  static constexpr std::int64_t kEpoch = 1'700'000'000'000;

  static ImportedLog read(const Files& files, std::optional<std::uint64_t> io_size = {}) {
    const test::Scratch folder;
    std::vector<Path> paths;
    for (const auto& [name, content] : files) paths.push_back(folder.write(name, content));
    return read_io_logs(paths, {.io_size = io_size});
  }

  /// One line a window of 100 ms for each rate; none for a rate of 0.
  static std::string averaged(const std::vector<int>& rates, std::int64_t start = 0, int direction = 0) {
    std::string text;
    for (const int rate : rates) {
      start += 100;
      if (rate > 0) text += fmt::format("{}, {}, {}, 0, 0\n", start, rate, direction);
    }
    return text;
  }

  static Json job(const char* name, int group, const char* direction, int ios, int milliseconds, Json options = {}) {
    const Json latency = {{"min", 1e5}, {"max", 9e5}, {"mean", 2e5}, {"stddev", 5e4}};
    Json completion = latency;
    completion["percentile"] = {{"50.000000", 1.5e5}, {"99.000000", 8e5}};
    return {{"jobname", name},
            {"groupid", group},
            {"elapsed", 60},
            {"job options", options},
            {direction,
             {{"io_bytes", ios * 4096},
              {"io_kbytes", ios * 4},
              {"total_ios", ios},
              {"runtime", milliseconds},
              {"lat_ns", latency},
              {"clat_ns", completion}}}};
  }

  static std::string report(const std::vector<Json>& jobs) {
    return to_text({{"fio version", "fio-3.33"}, {"global options", {{"direct", "1"}}}, {"jobs", jobs}});
  }
};

TEST_F(FioCounts, ABandwidthLogGivesBytesAndWithASizeCounts) {
  const Files files{{"j_bw.1.log", averaged({4000, 8000, 4000})}};
  const CountedRun bytes = read(files).runs.at(0), both = read(files, 4096).runs.at(0);
  EXPECT_FALSE(bytes.has_ios);
  EXPECT_DOUBLE_EQ(bytes.total().read_bytes, 1600 * 1024);
  EXPECT_EQ(bytes.time().length(), 300ms);
  EXPECT_EQ(bytes.unlogged_ends, 100ms);
  EXPECT_DOUBLE_EQ(both.total().reads, 400);
  EXPECT_DOUBLE_EQ(read({{"j_iops.1.log", averaged({1000, 3000})}}, 512).runs.at(0).total().read_bytes, 400 * 512);
}

TEST_F(FioCounts, OnlyTheLastWordOfANameTellsTheKind) {
  EXPECT_EQ(read({{"max_iops.test_bw.1.log", averaged({1, 2})}}).format, "fio-bw");
  EXPECT_THAT(test::refusal([] { read({{"high_bw.test_lat.1.log", averaged({5, 2})}}); }), HasSubstr("log_avg_msec"));
}

TEST_F(FioCounts, ReadsAndWritesBothCountAndAJobsTwoLogsCountOnce) {
  const ImportedLog mixed =
      read({{"j_bw.1.log", "100, 4000, 0, 0\n100, 6400, 1, 0\n200, 4000, 0, 0\n201, 6400, 1, 0\n"},
            {"j_iops.1.log", "100, 1000, 0, 0\n100, 100, 1, 0\n200, 1000, 0, 0\n200, 100, 1, 0\n"}});
  const IoStep total = mixed.runs.at(0).total();
  EXPECT_DOUBLE_EQ(total.reads, 200);
  EXPECT_DOUBLE_EQ(total.writes, 20);
  EXPECT_DOUBLE_EQ(total.bytes(), (800 + 1280) * 1024);
}

TEST_F(FioCounts, AStallHasNoIoButALateLineCoversItsGap) {
  const auto ios = [](const std::vector<int>& rates) { return read({{"j_iops.1.log", averaged(rates)}}); };
  EXPECT_DOUBLE_EQ(ios({100, 100, 40, 0, 70, 100, 100}).runs.at(0).total().reads, 51);
  EXPECT_DOUBLE_EQ(ios({100, 100, 100, 0, 0, 0, 0, 100, 100}).runs.at(0).total().reads, 50);
  const ImportedLog late = ios({100, 100, 100, 0, 100, 100, 100});
  EXPECT_DOUBLE_EQ(late.runs.at(0).total().reads, 70);
  EXPECT_THAT(late.warnings, ElementsAre(Field(&Warning::code, "log_lines_missing")));
}

TEST_F(FioCounts, JobsAreSummedWhileAllAreLogged) {
  const std::string longer = averaged({100, 100, 100, 100}), shorter = averaged({300, 300, 300});
  for (const Files& files :
       {Files{{"j_iops.1.log", longer}, {"j_iops.2.log", shorter}}, Files{{"j_iops.log", longer + shorter}}}) {
    const ImportedLog imported = read(files);
    EXPECT_EQ(imported.runs.at(0).time().length(), 300ms);
    EXPECT_DOUBLE_EQ(imported.runs.at(0).total().reads, 120);
    EXPECT_EQ(imported.warnings.at(0).code, "job_clocks");
  }
}

TEST_F(FioCounts, DatedJobsInTurnAreSeveralRuns) {
  const ImportedLog imported = read(
      {{"j_iops.2.log", averaged({50, 50, 50}, kEpoch + 900)}, {"j_iops.1.log", averaged({100, 100, 100}, kEpoch, 1)}});
  ASSERT_THAT(imported.runs, SizeIs(2));
  EXPECT_DOUBLE_EQ(imported.runs[0].total().writes, 30);
  EXPECT_EQ(imported.runs[1].time().from, HostTime(1ms * (kEpoch + 900)));
  EXPECT_THAT(imported.warnings, IsEmpty());
}

TEST_F(FioCounts, ALogWithoutAveragingHasALineForEachIo) {
  std::string text;
  for (int i = 0; i < 1000; ++i) text += fmt::format("{}, 1, {}, {}, 0\n", i / 10, i % 2, 4096 << i % 2);
  for (const char* name : {"j_bw.1.log", "j_iops.1.log", "renamed.txt"}) {
    const IoStep total = read({{name, text}}).runs.at(0).total();
    EXPECT_THAT(total,
                testing::FieldsAre(testing::FieldsAre(HostTime(), HostTime(100ms)), 500, 500, 500 * 4096, 500 * 8192));
  }
}

TEST_F(FioCounts, TheStepsOfALongRecordAreJoinedWithoutLoss) {
  StepSeries series;
  for (int i = 0; i < 400'000; ++i) series.append({{HostTime(i * 1ms), HostTime((i + 1) * 1ms)}, 3});
  const CountedRun run{.steps = series.take()};
  EXPECT_LT(run.steps.size(), 140'000);
  EXPECT_EQ(run.total().reads, 1'200'000);
  EXPECT_EQ(run.time().length(), 400s);
}

TEST_F(FioCounts, JsonJobsInTurnAreRunsWithFiosLatencies) {
  const std::string json = report({job("fill", 0, "write", 1000, 2000, {{"ramp_time", "500ms"}, {"iodepth", "8"}}),
                                   job("fill", 0, "write", 3000, 2000, {{"ramp_time", "500ms"}, {"iodepth", "8"}}),
                                   job("scan", 1, "read", 500, 1000)});
  const ImportedLog imported =
      read({{"out.txt", "note: a remark {of fio}\n" + json + "\nfill: (groupid=0, jobs=1)\n"}});
  ASSERT_THAT(imported.runs, SizeIs(2));
  const CountedRun &fill = imported.runs[0], &scan = imported.runs[1];
  EXPECT_EQ(fill.name, "fill");
  EXPECT_EQ(fill.total().writes, 4000);
  EXPECT_EQ(fill.time().length(), 2s);
  EXPECT_EQ(fill.ramp, 500ms);
  EXPECT_EQ(fill.queue_depth, 16);
  EXPECT_NEAR(fill.response_times->mean.count(), 200e-6, 1e-12);
  EXPECT_FALSE(fill.response_times->p99);
  EXPECT_EQ(scan.total().read_bytes, 500 * 4096);
  EXPECT_NEAR(scan.response_times->p99->count(), 800e-6, 1e-12);
  EXPECT_THAT(imported.warnings, IsEmpty());
}

TEST_F(FioCounts, JsonGroupsThatOverlapAreOneRun) {
  EXPECT_THAT(
      read({{"j", report({job("a", 0, "read", 9, 900), job("b", 1, "read", 9, 900, {{"new_group", ""}})})}}).runs,
      SizeIs(1));
  EXPECT_THAT(read({{"j", report({job("a", 0, "read", 9, 59'000), job("b", 1, "read", 9, 59'000)})}}).runs, SizeIs(1));
  Json first = job("a", 0, "read", 9, 900), second = job("b", 1, "read", 9, 900);
  first["job_start"] = kEpoch;
  second["job_start"] = kEpoch + 100;
  EXPECT_EQ(read({{"j", report({first, second})}}).runs.at(0).time().length(), 1s);
}

TEST_F(FioCounts, TheLastOfSeveralReportsCountsAndDamageIsNamed) {
  const std::string early = report({job("a", 0, "read", 5, 500)}), last = report({job("a", 0, "read", 10, 1000)});
  EXPECT_EQ(read({{"j", early + "\n" + last}}).runs.at(0).total().reads, 10);
  EXPECT_THAT(test::refusal([&] { read({{"j", last.substr(0, 300)}}); }), HasSubstr("cut off"));
  EXPECT_THAT(test::refusal([&] { read({{"j", report({job("a", 0, "read", 5, -1)})}}); }), HasSubstr("read/runtime"));
  EXPECT_THAT(test::refusal([&] {
                read({{"j", report({job("a", 0, "trim", 5, 100)})}});
              }),
              HasSubstr("no reads or writes"));
  EXPECT_THAT(test::refusal([&] {
                read({{"j", "a: (groupid=0, jobs=1): err= 0\n"}});
              }),
              HasSubstr("--output-format=json"));
}

TEST_F(FioCounts, JsonCompletesItsLogsAndChecksThem) {
  const std::string json = report({job("a", 0, "read", 350, 350)});
  const CountedRun run = read({{"a_bw.1.log", averaged({2000, 6000, 4000})}, {"a.json", json}}).runs.at(0);
  const auto reads = [](double count) { return Field(&IoStep::reads, DoubleNear(count, 1e-9)); };
  EXPECT_THAT(run.steps, ElementsAre(reads(50), reads(150), reads(100), reads(50)));
  EXPECT_EQ(run.unlogged_ends, 0s);
  EXPECT_TRUE(run.response_times);

  const ImportedLog other = read({{"a_bw.1.log", averaged({9000, 9000, 9000})}, {"a.json", json}});
  EXPECT_THAT(other.runs.at(0).steps, ElementsAre(reads(350)));
  EXPECT_EQ(other.warnings.at(0).code, "log_disagrees");
}

TEST_F(FioCounts, RealFiosRecordsHoldTheIosThatItWasToldToIssue) {
  const test::Scratch folder;
  const std::string command = fmt::format(
      "cd '{}' && fio --ioengine=null --size=1G --bs=8k --number_ios=3000 --write_bw_log=j --write_iops_log=j "
      "--output-format=normal,json --output=j.json --name=a --rw=randrw --numjobs=2 --name=b --stonewall --rw=write",
      folder.path().string());
  if (std::system("command -v fio >/dev/null") != 0) GTEST_SKIP() << "fio is not installed";  // NOLINT(cert-env33-c)
  ASSERT_EQ(std::system(command.c_str()), 0);                                                 // NOLINT(cert-env33-c)
  const auto runs = [&](const char* name) { return read_io_logs(std::vector{folder / name}).runs; };
  ASSERT_THAT(runs("j.json"), SizeIs(2));
  EXPECT_NEAR(runs("j.json")[0].total().ios(), 6000, 1e-6);
  EXPECT_EQ(runs("j.json")[1].total().write_bytes, 3000 * 8192);
  EXPECT_EQ(runs("j_bw.1.log").at(0).total().ios(), 3000);
  EXPECT_EQ(runs("j_iops.3.log").at(0).total().write_bytes, 3000 * 8192);
}

}  // namespace
}  // namespace flipwatt::formats
