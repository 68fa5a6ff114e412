#include <gmock/gmock.h>

#include <random>

#include "formats/logs/io_sorter.h"
#include "formats/logs/log_file.h"
#include "formats/traces/profile.h"
#include "formats/traces/trace_file.h"
#include "tests/support/replayed.h"
#include "tests/support/scratch.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;
using testing::Contains;
using testing::ElementsAre;
using testing::Field;
using testing::FieldsAre;
using testing::HasSubstr;

class Tracers : public testing::Test {
 protected:
  using Cases = std::vector<std::pair<std::string, std::string>>;

  /// A read of 8 KiB at 4096 that takes 0.5 ms, and 2 ms after its start a write of 512 bytes at 8192 that takes 1 ms.
  const Cases with_latencies_{
      {"biosnoop",
       "TIME(s)     COMM           PID    DISK    T SECTOR     BYTES  LAT(ms)\n"
       "0.000500    Web Content 2  41     nvme0n1 R 8          8192      0.50\n"
       "0.001000    kworker/0:1    7      nvme0n1 W 18446744073709551615 0 0.02\n"
       "0.003000                   0      nvme0n1 W 16         512       1.00\n^C"},
      {"biosnoop",
       "TIME(s) COMM PID DISK T SECTOR BYTES QUE(ms) LAT(ms)\r\n"
       "0.000500 a 41 sda RA 8 8192 0.010 0.500\r\n0.003000 b 41 sda WFS 16 512 0.010 1.000\r\n"},
      {"iosnoop",
       "Tracing block I/O. Ctrl-C to end.\nSTARTs ENDs COMM PID TYPE DEV BLOCK BYTES LATms\n"
       "50.000000 50.000500 my app 41 RM 8,16 8 8192 0.50\n50.002000 50.003000 a 41 WS 8,16 16 512 1.00\n^C\nEnding "
       "tracing...\n"},
      {"ftrace",
       "# tracer: nop\n#\n# entries-in-buffer/entries-written: 5/5   #P:2\n"
       " my app-41 [001] ..... 50.000000: block_rq_issue: 259,0 RS 8192 () 8 + 16 be,0,4 [my app]\n"
       " <idle>-0 [001] d.h1. 50.000500: block_rq_complete: 259,0 RS () 8 + 16 be,0,4 [0]\n"
       " a-41 [001] ..... 50.001000: block_rq_complete: 259,0 FF () 18446744073709551615 + 0 none,0,0 [0]\n"
       " a-41 [001] ..... 50.002000: block_rq_issue: 259,0 WS 512 () 16 + 1 be,0,4 [a]\n"
       " <idle>-0 [001] d.h1. 50.003000: block_rq_complete: 259,0 WS () 16 + 1 be,0,4 [0]\n"},
      {"ftrace",
       "cpus=2\n a-41 [001] 50.000000: block_rq_issue:       8,0 R 8192 (28 00 01) 8 + 16 [a]\n"
       " a-41 [001] 50.000100: sched_switch:         a:41 [120] D ==> swapper/1:0 [120]\n"
       " <idle>-0 [001] 50.000500: block_rq_complete:    8,0 R () 8 + 16 [0]\n"
       " a-41 [001] 50.002000: block_rq_issue:       8,0 W 512 () 16 + 1 [a]\n"
       " <idle>-0 [001] 50.003000: block_rq_complete:    8,0 W () 16 + 1 [0]\n"},
      {"ftrace",
       "  a 41 [001] 50.000000: block:block_rq_insert: 8,0 R 0 () 8 + 16 [a]\n"
       "  a 41 [001] 50.000000: block:block_rq_issue: 8,0 R 0 () 8 + 16 [a]\n"
       "  swapper 0 [001] 50.000500: 1 block:block_rq_complete: 8,0 R () 8 + 16 [0]\n"
       "  a 41 [001] 50.002000: block:block_rq_issue: 8,0 W 0 () 16 + 1 [a]\n"
       "  swapper 0 [001] 50.003000: block:block_rq_complete: 8,0 W () 16 + 1 [0]\n"},
      {"msr", "128166372000000000,web,0,Read,4096,8192,5000\n128166372000020000,web,0,Write,8192,512,10000\n"},
      {"csv",
       "Timestamp,Response,IOType,LUN,Offset,Size\n1456100000.000,0.0005,R,2,4096,8192\n1456100000.001,,,2,0,512\n"
       "1456100000.002,0.001,W,2,8192,512\n"},
      {"csv", "time_ms,latency_us,rwbs,sector,nr_sectors\n0.0,500,RA,8,16\n2.0,1000,WS,16,1\n"},
      {"csv", "Time (s);Latency (ms);Op;Offset (KiB);Size (KiB)\n0,000;0,5;read;4;8\n0,002;1,0;write;8;0,5\n"}};

  const Cases without_latencies_{{"disksim", "0.000 0 8 16 1\n2.000 0 16 1 0\n"},
                                 {"mqsim", "1000000 0 8 16 1\n3000000 0 16 1 0\n"},
                                 {"csv", "time_s,rw,lba,size\n0.0,R,8,16\n0.002,W,16,1\n"},
                                 {"csv", "time_s,rw,start_sector,size_kb\n0.0,R,8,8\n0.002,W,16,0.5\n"}};

  Trace trace(std::string_view text, const std::optional<std::string>& device = {}) {
    return trace_file(scratch_.write("trace", text), device);
  }
  ImportedLog log(std::string_view text) { return read_io_logs(std::vector{scratch_.write("log", text)}); }

  test::Scratch scratch_;
};

TEST_F(Tracers, EachGivesTheSameTrace) {
  for (const Cases* cases : {&with_latencies_, &without_latencies_}) {
    for (const auto& [format, text] : *cases) {
      SCOPED_TRACE(text);
      const Replay replay = load_replay(trace(text));
      EXPECT_EQ(replay.info.format, format);
      std::vector<Request> ios = test::replayed(replay);
      std::erase_if(ios, [](const Request& request) { return request.mode == Mode::kFlush; });
      EXPECT_THAT(ios, ElementsAre(FieldsAre(4096, 8192, Mode::kRead, 0ms, 0ms, testing::_),
                                   FieldsAre(8192, 512, Mode::kWrite, 0ms, 2ms, testing::_)));
    }
  }
}

TEST_F(Tracers, ThoseWithLatenciesAreLogsToo) {
  for (const auto& [format, text] : with_latencies_) {
    SCOPED_TRACE(text);
    const IoLogView ios = log(text).log;
    ASSERT_EQ(ios.size(), 2);
    EXPECT_EQ(ios[0], (IoRecord{ios[0].submit, 500us, 4096, 8192, 0, Mode::kRead}));
    EXPECT_EQ(ios[1], (IoRecord{ios[0].submit + 2ms, 1ms, 8192, 512, 0, Mode::kWrite}));
  }
  EXPECT_THAT(test::refusal([&] { log(without_latencies_[1].second); }), HasSubstr("--replay"));
  EXPECT_THAT(test::refusal([&] { log("COMM PID TYPE DEV BLOCK BYTES LATms\na 1 R 8,0 8 512 0.5\n"); }),
              HasSubstr("-st"));
}

TEST_F(Tracers, TencentCountsSectorsAndOneMeansWrite) {
  const std::string rows = "1538323200,8,16,0,1\n1538323203,16,1,1,1\n";
  for (const std::string& text : {rows, "Timestamp,Offset,Size,IOType,VolumeID\n" + rows}) {
    EXPECT_THAT(test::replayed(load_replay(trace(text))),
                ElementsAre(FieldsAre(4096, 8192, Mode::kRead, 0s, 0s, testing::_),
                            FieldsAre(8192, 512, Mode::kWrite, 0s, 3s, testing::_)));
  }
}

TEST_F(Tracers, OtherTablesOfNumbersAreNotTakenForTraces) {
  for (const char* text : {"0, 900, 1, 4096, 0\n1, 800, 0, 4096, 0\n", "t,a,b,c,d\n1,0,8,16,1\n2,0,9,16,0\n"}) {
    EXPECT_THAT(test::refusal([&] { characterise(trace(text)); }), HasSubstr("no known trace format"));
  }
}

TEST_F(Tracers, ADamagedLineIsNamedAndNotPassedOver) {
  const std::string joined = "a-41\u00A050.004:\u00A0block_rq_issue:\u00A08,0 R 512 () 8 + 1 [a]\n";
  EXPECT_THAT(test::refusal([&] { characterise(trace(with_latencies_[3].second + joined)); }), HasSubstr("line 9"));
  const std::string rows = "1538323200,8,16,0,1\n1538323203,16,1,1,1\n";
  EXPECT_THAT(test::refusal([&] { characterise(trace("n/a,8,16,0,1\n" + rows)); }), HasSubstr("line 1"));
}

TEST_F(Tracers, WhatWasLostOrAssumedIsSaid) {
  const auto warnings = [&](const std::string& text) { return characterise(trace(text)).info.warnings; };
  const auto has = [](const char* code) { return Contains(Field(&Warning::code, code)); };
  EXPECT_THAT(warnings(with_latencies_[1].second + "Possibly lost 12 samples\n"), has("events_lost"));
  EXPECT_THAT(log(with_latencies_[3].second + "CPU:1 [LOST 40 EVENTS]\n").warnings, has("events_lost"));
  EXPECT_THAT(warnings(with_latencies_[3].second), testing::IsEmpty());
  EXPECT_THAT(warnings(with_latencies_[7].second), has("ios_left_out"));
  EXPECT_THAT(warnings(without_latencies_[2].second), has("unit_assumed"));
}

TEST_F(Tracers, QueueDepthIsTheMeanInFlightWhileAnyIs) {
  const TraceProfile profile =
      characterise(trace("submit_s,response_time_s,mode,offset,size\n0.0,2.0,r,0,512\n0.0,1.0,r,0,512\n0.5,1.0,r,0,"
                         "512\n9.0,1.0,r,0,512\n"));
  EXPECT_DOUBLE_EQ(profile.info.queue_depth.value(), 5.0 / 3);
  EXPECT_FALSE(characterise(trace(without_latencies_[0].second)).info.queue_depth);
}

TEST_F(Tracers, OneVolumeCanBeChosenFromThousands) {
  std::string text;
  for (int volume = 0; volume < 5000; ++volume) text += fmt::format("1538323200,8,16,1,{}\n", volume);
  EXPECT_THAT(test::refusal([&] { characterise(trace(text)); }), HasSubstr("--device"));
  EXPECT_EQ(characterise(trace(text, "4999")).writes, 1);
}

TEST(IoSorter, SortsMoreThanItHoldsAndLeavesNoFile) {
  const test::Scratch scratch;
  const Path folder = scratch / "spill";
  std::filesystem::create_directory(folder);
  for (const unsigned spread : {0U, 3000U}) {
    std::mt19937 random(spread);
    IoSorter sorter(folder, 5000);
    IoLog expected;
    for (std::uint64_t i = 0; i < 23'000; ++i) {
      sorter.add(expected.emplace_back(IoRecord{HostTime(Duration(spread > 0 ? random() % spread : i)), 1us, i, 512}));
    }
    std::ranges::stable_sort(expected, {}, &IoRecord::submit);
    const IoLogView sorted = sorter.finish();
    EXPECT_TRUE(std::equal(sorted.begin(), sorted.end(), expected.begin(), expected.end()));
    EXPECT_TRUE(std::filesystem::is_empty(folder));
  }
}

}  // namespace
}  // namespace flipwatt::formats
