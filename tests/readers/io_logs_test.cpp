#include <gmock/gmock.h>

#include <random>

#include "core/statistics.h"
#include "formats/logs/log_file.h"
#include "tests/support/scratch.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

/// With its IOs in a container that matchers know.
struct ReadLog : ImportedLog {
  IoLog ios = IoLog(log.begin(), log.end());
};

class IoLogs : public testing::Test {
 protected:
  ReadLog read(const std::vector<std::pair<std::string, std::string>>& files, const LogOptions& options = {}) const {
    const test::Scratch folder;
    std::vector<Path> paths;
    for (const auto& [name, content] : files) paths.push_back(folder.write(name, content));
    return {read_io_logs(paths, options)};
  }
  ReadLog read(const std::string& content, const LogOptions& options = {}) const {
    return read({{"io.txt", content}}, options);
  }
  std::string refusal_of(const std::string& content, const std::string& name = "io.txt") const {
    return test::refusal([&] { read({{name, content}}); });
  }

  /// One IO at a time, with pauses of about `pause`.
  static IoLog job(unsigned seed, HostTime start, Duration pause, std::uint64_t count = 3000) {
    std::mt19937 random(seed);
    IoLog log;
    for (std::uint64_t index = 0; index < count; ++index) {
      const Duration latency(400'000 + random() % 300'000 + (random() % 10 == 0 ? 5'000'000 : 0));
      log.push_back({start + pause + Duration(random() % 10'000), latency, index * 4096, 4096, 0, Mode::kWrite});
      start = log.back().completion();
    }
    return log;
  }

  static std::string as_fio_logs_it(const IoLog& log) {
    std::string text;
    for (const IoRecord& io : log) {
      text += fmt::format("{}, {}, 1, {}, {}, 0\n", io.completion().time_since_epoch() / 1ms, io.response_time.count(),
                          io.size, io.offset);
    }
    return text;
  }
};

TEST_F(IoLogs, ThePlainCsvInAnyOrderAndSpelling) {
  const IoRecord first{HostTime(1700000000000000001ns), 500us, 1ULL << 41, 4096, 0, Mode::kRead};
  const IoRecord second{HostTime(1700000000001000000ns), 2ms, 0, 512, 0, Mode::kWrite};
  for (const char* content :
       {"submit_s,response_time_s,mode,offset,size\n1700000000.000000001,5e-4,read,2199023255552,4096\n1700000000.001,"
        "0.002,write,0,512",
        "Run of Monday\r\n\r\nSize;Mode;Offset;Response Time (ms);Submit "
        "(s);Note\r\n512;W;0;2,0;1700000000,001;late\r\n"
        "4096;Read;2199023255552;0,5;1700000000,000000001;\r\n;;;;;\r\n",
        "start_ns end_ns op offset size\n1700000000000000001 1700000000000500001 r 2199023255552 4096\n"
        "1700000000001000000 1700000000003000000 w 0 512\n"}) {
    EXPECT_THAT(read(content).ios, ElementsAre(first, second)) << content;
  }
}

TEST_F(IoLogs, FaultsOfThePlainCsvAreNamed) {
  const std::string start = "submit_s,response_time_s,mode,offset,size\n0.1,0.01,read,0,512\n";
  EXPECT_THAT(refusal_of(start + "0.2,0.01,reed,0,512\n"), AllOf(HasSubstr("io.txt, line 3"), HasSubstr("'reed'")));
  EXPECT_THAT(refusal_of(start + "0.2,-0.01,read,0,512\n"), HasSubstr("negative"));
  EXPECT_THAT(refusal_of(start + "NaN,0.01,read,0,512\n"), HasSubstr("not a time"));
  EXPECT_THAT(refusal_of("submit_s,mode,offset,size\n0.1,read,0,512\n"), HasSubstr("'response_time_s'"));
  EXPECT_THAT(refusal_of("submit,latency,mode,size\n100,50,read,512\n200,50,read,512\n"), HasSubstr("submit_us"));
  EXPECT_THAT(refusal_of("submit_s,response_time_s,mode,offset,size\n"), HasSubstr("no reads or writes"));
  EXPECT_EQ(read(start + "0.2,0.0").warnings.at(0).code, "file_cut_off");
  EXPECT_EQ(read(start + "0.2,0.01,trim,0,512\n").warnings.at(0).code, "ios_left_out");
}

TEST_F(IoLogs, LatenciesRefineFiosMilliseconds) {
  for (const Duration pause : {0us, 2000us}) {
    for (const HostTime epoch : {HostTime(300us), HostTime(1'700'000'000s + 700us)}) {
      const IoLog truth = job(1, epoch, pause);
      const ReadLog imported = read(as_fio_logs_it(truth));
      ASSERT_EQ(imported.ios.size(), truth.size());
      std::vector<double> errors;
      for (std::size_t i = 0; i < truth.size(); ++i) {
        errors.push_back(std::abs(to_seconds(imported.ios[i].submit - truth[i].submit)));
        ASSERT_EQ(imported.ios[i].offset, truth[i].offset);
        ASSERT_TRUE(i == 0 || imported.ios[i].submit >= imported.ios[i - 1].completion() - 1ns);
      }
      // The middle of each millisecond would be off by 250 µs in the median.
      EXPECT_LT(std::max(errors.front(), errors.back()), 100e-6) << "the ends have a neighbour on one side only";
      EXPECT_LT(median(errors), 25e-6);
      EXPECT_LT(quantile(errors, 0.95), to_seconds(imported.resolution));
    }
  }
}

TEST_F(IoLogs, ALongJobIsRefinedInPiecesWithoutASeam) {
  const IoLog truth = job(3, {}, 0us, 300'000);
  const ReadLog imported = read(as_fio_logs_it(truth));
  ASSERT_EQ(imported.log.size(), truth.size());
  Duration worst{};
  for (std::size_t i = 0; i < truth.size(); ++i) worst = std::max(worst, abs(imported.log[i].submit - truth[i].submit));
  EXPECT_LT(worst, 100us);
}

TEST_F(IoLogs, QueuedIosStayWithinTheirMillisecond) {
  std::string text;
  for (int i = 0; i < 400; ++i) text += fmt::format("{}, 2000000, 0, 4096, 0\n", 10 + i / 4);
  const ReadLog imported = read(text);
  for (int i = 0; i < 400; ++i) EXPECT_EQ(imported.ios.at(i).completion(), HostTime(10125us + i * 250us));
  EXPECT_EQ(imported.resolution, 500us);
}

TEST_F(IoLogs, FiosJobsAreMergedFromSeveralFilesOrOne) {
  const std::string a = as_fio_logs_it(job(1, {}, 0us)), b = as_fio_logs_it(job(2, {}, 0us));
  const ReadLog several = read({{"j_lat.1.log", a}, {"j_lat.2.log", b}});
  EXPECT_EQ(several.ios, read(a + b).ios);
  EXPECT_EQ(std::ranges::count(several.ios, 1, &IoRecord::worker), 3000);
  EXPECT_TRUE(std::ranges::is_sorted(several.ios, {}, &IoRecord::submit));
  EXPECT_EQ(several.warnings.at(0).code, "job_clocks");
  EXPECT_THAT(test::refusal([&] { read({{"j_clat.1.log", a}, {"j_lat.1.log", a}}); }), HasSubstr("twice"));
}

TEST_F(IoLogs, FiosOtherLogsAreNotTakenForIos) {
  EXPECT_THAT(refusal_of("250, 107733, 0, 0\n500, 106446, 0, 0\n"), HasSubstr("log_avg_msec"));
  EXPECT_THAT(refusal_of("250, 107733, 250000, 1, 0, 0\n"), HasSubstr("log_avg_msec"));
  EXPECT_THAT(refusal_of("1, 52000, 0, 4096, 0\n", "j_slat.1.log"), HasSubstr("_lat."));
  EXPECT_TRUE(read({{"j_bw.1.log", "1, 52000, 0, 4096, 0\n"}}).ios.empty());
  EXPECT_THAT(refusal_of("fio version 2 iolog\nf add\n"), HasSubstr("write_lat_log"));
}

TEST_F(IoLogs, BlkparsePairsDispatchAndCompletion) {
  const std::string events =
      "  8,16   0  1  0.000000000  7  Q   R 64 + 8 [my app]\n  8,16   0  2  0.000010000  7  D   R 64 + 8 [my app]\n"
      "  8,16   1  1  0.000020000  7  D FWS 128 + 16 [app]\n  8,16   1  2  0.000030000  0  R FWS 128 + 16 [0]\n"
      "  8,16   1  3  0.000040000  7  D FWS 128 + 16 [app]\n  8,16   1  0  0.000041000  0  m   N cfq7 note\n"
      "  8,16   1  4  0.000100000  0  C  WS 128 + 16 [0]\n  8,16   0  3  0.000400000  0  C   R 64 + 8 [0]\n"
      "  8,16   0  4  0.000500000  7  D  FN [kworker]\n  8,16   0  5  0.000600000  0  C  FN 0 [0]\n"
      "CPU0 (8,16):\n Reads Queued:  1,  4KiB\n";
  const ReadLog imported = read(events);
  EXPECT_THAT(imported.ios, ElementsAre(IoRecord{HostTime(10us), 390us, 64 * 512, 4096, 0, Mode::kRead},
                                        IoRecord{HostTime(40us), 60us, 128 * 512, 8192, 0, Mode::kWrite}));
  EXPECT_THAT(imported.warnings.at(0).message, HasSubstr("flushes and discards (1)"));

  const std::string with_other = events + "  8,0   0  6  0.000700000  7  D   W 0 + 8 [app]\n";
  EXPECT_THAT(refusal_of(with_other), HasSubstr("--device 8,16"));
  EXPECT_EQ(read(with_other, {.device = "8,16"}).ios, imported.ios);
  EXPECT_THAT(refusal_of("  8,16   0  1  0.000100000  0  C  WS 128 + 16 [0]\n"), HasSubstr("blktrace -a issue"));
}

TEST_F(IoLogs, BlkparsePairsByTimeAndNotByLine) {
  const ReadLog imported = read(
      "8,0 0 1 0.001000000 0 C R 0 + 8 [0]\n8,0 0 2 0.003000000 0 C R 0 + 8 [0]\n8,0 1 2 0.002000000 7 D R 0 + 8 [a]\n"
      "8,0 1 1 1266874889.708551616 7 D R 0 + 8 [a]\n");
  EXPECT_THAT(imported.ios, ElementsAre(IoRecord{HostTime(-1ms), 2ms, 0, 4096, 0, Mode::kRead},
                                        IoRecord{HostTime(2ms), 1ms, 0, 4096, 0, Mode::kRead}));
  EXPECT_TRUE(imported.warnings.empty());
}

TEST_F(IoLogs, ALostCompletionDoesNotLengthenLaterIos) {
  const ReadLog imported =
      read("8,0 0 1 1.0 7 D W 0 + 8 [a]\n8,0 0 3 5.0 7 D W 0 + 8 [a]\n8,0 0 4 5.001 0 C W 0 + 8 [0]\n");
  EXPECT_THAT(imported.ios, ElementsAre(IoRecord{HostTime(5s), 1ms, 0, 4096, 0, Mode::kWrite}));
  EXPECT_THAT(imported.warnings.at(0).message, HasSubstr("lack a start or an end (1)"));
}

}  // namespace
}  // namespace flipwatt::formats
