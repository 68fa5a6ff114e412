// What iostat, diskspd and elbencho report, and what fio's output leaves open.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "formats/logs/drive_names.h"
#include "formats/logs/log_file.h"
#include "tests/support/paths.h"
#include "tests/support/scratch.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::HasSubstr;

std::string corpus_file(const char* name) {
  return test::content_of(test::source_folder() / "tests/fuzz/corpus" / name);
}

ImportedLog read_report(std::string_view content, const LogOptions& options = {}, const char* name = "report") {
  const test::Scratch folder;
  const Path path = folder.write(name, content);
  return read_io_logs({&path, 1}, options);
}

std::string refusal_of_report(std::string_view content, const LogOptions& options = {}, const char* name = "report") {
  return test::refusal([&] { read_report(content, options, name); });
}

std::string with_each_replaced(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

TEST(Iostat, TextAndJsonGiveTheJobWithoutTheMeansSinceTheStart) {
  const std::string text = corpus_file("io_log/iostat.txt"), json = corpus_file("io_log/iostat.json");
  const std::string unstamped = with_each_replaced(text, "03/14/25 10:20:", "#");
  for (const auto& [content, interval] : {std::pair(text, std::optional<Duration>()),
                                          {json, {}},
                                          {json.substr(0, json.size() - 20), {}},
                                          {with_each_replaced(text, ".", ","), {}},
                                          {unstamped, 2s}}) {
    const ImportedLog log = read_report(content, {.interval = interval});
    ASSERT_EQ(log.runs.size(), 1) << content;
    // Half of the first interval and a quarter of the last were busy.
    const IoStep total = log.runs[0].total();
    EXPECT_EQ(total.time.length(), 5500ms);
    EXPECT_DOUBLE_EQ(total.reads, 700 * 5.5);
    EXPECT_DOUBLE_EQ(total.write_bytes, 300 * 5.5 * 4096);
  }
  EXPECT_THAT(refusal_of_report(unstamped), HasSubstr("--io-interval"));
  const std::string two_busy = with_each_replaced(text, "sda              0.00", "sda              9.00");
  EXPECT_THAT(refusal_of_report(two_busy), HasSubstr("--device sdb"));
  EXPECT_DOUBLE_EQ(read_report(two_busy, {.device = "/dev/sda"}).runs.at(0).total().reads, 9 * 12);
}

TEST(Diskspd, GivesTotalsCourseAndLatencies) {
  const std::string xml = corpus_file("diskspd/two-threads.xml");
  const ImportedLog log = read_report(xml);
  const CountedRun& run = log.runs.at(0);
  EXPECT_TRUE(log.warnings.empty());
  EXPECT_DOUBLE_EQ(run.total().ios(), 6000);
  EXPECT_DOUBLE_EQ(run.steps.at(0).read_bytes, 2000 * 4096);
  EXPECT_TRUE(run.time().length() == 3s && run.ramp == 5s && run.queue_depth == 8U);
  EXPECT_DOUBLE_EQ(run.response_times.value().p99.value().count(), 6e-3);

  const std::string two_drives = with_each_replaced(xml, "D:\\other", "e:\\other");
  EXPECT_THAT(read_report(two_drives).warnings.at(0).message, HasSubstr("D:, E:"));
  EXPECT_DOUBLE_EQ(read_report(two_drives, {.device = "e:"}).runs.at(0).total().ios(), 3000);
  EXPECT_EQ(read_report(with_each_replaced(xml, ">true<", ">false<")).warnings.at(0).code, "page_cache");
  EXPECT_THAT(refusal_of_report(xml.substr(0, 900)), AllOf(HasSubstr("line "), HasSubstr("cut off")));
}

TEST(Elbencho, EachPhaseIsARun) {
  const ImportedLog log = read_report(corpus_file("io_log/elbencho.csv"));
  ASSERT_EQ(log.runs.size(), 2);
  const IoStep mixed = log.runs[0].total(), reads = log.runs[1].total();
  EXPECT_TRUE(mixed.reads == 500 && mixed.writes == 1500 && mixed.write_bytes == 1500 * 4096);
  EXPECT_TRUE(reads.reads == 2000 && reads.writes == 0);
  EXPECT_EQ(reads.time.from, HostTime(1741947633s));
}

/// An entry of 3000 reads in 3 s.
std::string fio_entry(const char* name, const char* options, int job_runtime = 3000) {
  return fmt::format(
      R"({{"jobname": "{}", "groupid": 0, "elapsed": 4, "job options": {{"direct": "1", {}}}, "job_runtime": {},
    "read": {{"io_bytes": 12288000, "io_kbytes": 12000, "runtime": 3000, "total_ios": 3000}}}})",
      name, options, job_runtime);
}

std::string fio_output(const std::string& entries) {
  return R"({"fio version": "fio-3.33", "jobs": [)" + entries + "]}";
}

TEST(FioOutput, AGroupWhoseJobsStartApartHasNoKnownLength) {
  for (const char* options : {R"("name": "late", "startdelay": "3")", R"("name": "late", "wait_for": "early")"})
    EXPECT_THAT(refusal_of_report(fio_output(fio_entry("early", options, 6000))), HasSubstr("group_reporting"));
  const std::string together = fio_output(fio_entry("early", R"("name": "other")", 6000));
  EXPECT_EQ(read_report(together).runs.at(0).time().length(), 3s);
  EXPECT_THAT(refusal_of_report(with_each_replaced(together, R"("elapsed": 4)", R"("elapsed": 7)")),
              HasSubstr("group_reporting"));
  EXPECT_EQ(
      read_report(fio_output(fio_entry("a", R"("name": "a", "numjobs": "2", "startdelay": "1")", 6000))).runs.size(),
      1);
}

TEST(FioOutput, JobsOnTwoDrivesAreNamed) {
  const auto output = [](const char* second) {
    return fio_output(fio_entry("a", R"("filename": "/dev/nvme1n1p1")") + "," + fio_entry("b", second));
  };
  EXPECT_TRUE(read_report(output(R"("filename": "/dev/nvme1n1p2")")).warnings.empty());
  const std::string two = output(R"("filename": "/dev/sdb1")");
  EXPECT_THAT(read_report(two).warnings.at(0).message, HasSubstr("nvme1n1, sdb"));
  EXPECT_EQ(read_report(two, {.device = "sdb"}).runs.at(0).total().ios(), 3000);
  EXPECT_THAT(refusal_of_report(output(R"("filename": "/dev/sdb:/dev/sdc")"), {.device = "sdb"}), HasSubstr("apart"));
  EXPECT_EQ(drive_of_target(R"(\\.\PhysicalDrive2)"), "#2");
}

TEST(FioOutput, AveragedLogsThatDoNotLookIt) {
  const auto log_of = [](const char* rest) {
    std::string log;
    for (int line = 1; line <= 10; ++line) log += fmt::format("{}, {}\n", 500 * line, rest);
    return log;
  };
  EXPECT_DOUBLE_EQ(read_report(log_of("140, 1, 4096"), {}, "job_iops.1.log").runs.at(0).total().writes, 700);
  EXPECT_DOUBLE_EQ(read_report(log_of("560, 1, 4096"), {}, "job_bw.1.log").runs.at(0).total().bytes(), 700 * 4096);
  EXPECT_DOUBLE_EQ(read_report(log_of("560, 1, 4096, 0"), {}, "job_bw.1.log").runs.at(0).total().writes, 10);
  EXPECT_THAT(refusal_of_report(log_of("1, 0, 0, 0"), {}, "job_iops.1.log"), HasSubstr("log_compression"));
}

}  // namespace
}  // namespace flipwatt::formats
