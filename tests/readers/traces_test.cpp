#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <map>

#include "core/random.h"
#include "formats/traces/suites.h"
#include "formats/traces/trace_file.h"
#include "formats/traces/written_sectors.h"
#include "tests/support/replayed.h"
#include "tests/support/scratch.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;
using test::refusal;
using testing::ElementsAre;
using testing::FieldsAre;
using testing::HasSubstr;

class TraceFile : public testing::Test {
 protected:
  Trace trace(std::string_view text, const std::optional<std::string>& device = {}) {
    return trace_file(scratch_.write("trace", text), device);
  }

 private:
  test::Scratch scratch_;
};

TEST_F(TraceFile, EveryFormatGivesTheSameTwoRequests) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"msr", "128166372000000000,web,0,Read,4096,8192,41\n128166372000020000,web,0,Write,1024,512,41\n"},
      {"msr",
       "Timestamp;Hostname;DiskNumber;Type;Offset;Size;ResponseTime\r\n"
       "128166372000000000;web;0;READ;4096;8192;41\r\n128166372000020000;web;0;write;1024;512;41\r\n"},
      {"spc", "0,8,8192,R,0.500000\n0,2,512,w,0.502000\n"},
      {"alibaba", "3,R,4096,8192,1577808000000000\n3,W,1024,512,1577808000002000\n"},
      {"diskmon", "0\t1,000000\t0,0004\t0\tRead\t8\t16\r\n1\t1,002000\t0,0004\t0\tWrite\t2\t1\r\n"},
      {"fio-iolog-v2",
       "fio version 2 iolog\nmy disk add\nmy disk read 4096 8192\nmy disk wait 2000 0\nmy disk write 1024 512\n"},
      {"fio-iolog-v3", "fio version 3 iolog\n1 f add\n300 f read 4096 8192\n2300 f write 1024 512\n2400 f close\n"},
      {"blkparse",
       "  8,0 0 1 0.000000000 7 Q R 8 + 16 [a]\n  8,0 0 2 0.001000000 7 D R 8 + 16 [a]\n"
       "  8,0 0 3 0.001100000 7 R R 8 + 16 [0]\n  8,0 0 4 0.001200000 7 D R 8 + 16 [a]\n"
       "  8,0 0 5 0.002000000 7 C R 8 + 16 [0]\n  8,0 0 6 0.003000000 7 D WS 2 + 1 [a]\n"},
      {"blkparse", "  8,0 0 1 0.001000000 7 C R 8 + 16 [0]\n  8,0 0 2 0.003000000 7 C W 2 + 1 [0]\n"},
      {"csv", "submit_s,response_time_s,mode,offset,size\n7.000,0.001,read,4096,8192\n7.002,0.001,write,1024,512\n"},
      {"csv", "worker,mode,offset,size,pause_s\n0,read,4096,8192,0\n0,write,1024,512,0.002\n"}};
  for (const auto& [format, text] : cases) {
    SCOPED_TRACE(text);
    const Replay replay = load_replay(trace(text));
    EXPECT_EQ(replay.info.format, format);
    EXPECT_THAT(test::replayed(replay), ElementsAre(FieldsAre(4096, 8192, Mode::kRead, 0ms, 0ms, testing::_),
                                                    FieldsAre(1024, 512, Mode::kWrite, 0ms, 2ms, testing::_)));
  }
}

TEST_F(TraceFile, CountsWhatItLeavesOut) {
  const TraceProfile profile =
      characterise(trace("fio version 3 iolog\n50 f write 0 512\n60 f sync 0 0\n70 f trim 0 512\n80 f read 0 0\n"
                         "40 f read 0 512\n90 f wri"));
  EXPECT_THAT(profile.info,
              FieldsAre("fio-iolog-v3", false, testing::_, 1, 1, 1, 1, testing::SizeIs(1), std::nullopt, 50us));
  EXPECT_EQ(profile.requests(), 2);
}

TEST_F(TraceFile, BlkparsesBatchesArePutInOrderOfTime) {
  const TraceProfile profile = characterise(
      trace("8,0 0 1 0.010 7 D W 0 + 8 [a]\n8,0 0 2 0.030 7 D W 16 + 8 [a]\n8,0 1 1 0.020 7 D W 8 + 8 [a]\n"
            "8,0 1 2 0.040 7 D W 24 + 8 [a]\n"));
  EXPECT_EQ(profile.sequential_ratio, 0.75);
  EXPECT_EQ(profile.duration, 30ms);
  EXPECT_EQ(profile.info.out_of_order, 0);
}

TEST_F(TraceFile, BlkparsesNegativeTimesAreUnwrapped) {
  const Replay replay =
      load_replay(trace("8,0 0 1 0.000000000 7 D W 8 + 8 [a]\n8,0 0 2 5.000000000 7 D W 16 + 8 [a]\n"
                        "8,0 1 1 1266874889.707551616 7 D R 0 + 8 [a]\n"));
  EXPECT_THAT(test::replayed(replay), ElementsAre(FieldsAre(0, 4096, Mode::kRead, 0ms, 0ms, testing::_),
                                                  FieldsAre(4096, 4096, Mode::kWrite, 0ms, 2ms, testing::_),
                                                  FieldsAre(8192, 4096, Mode::kWrite, 0ms, 5002ms, testing::_)));
}

TEST_F(TraceFile, EachDeviceOfBlkparseHasItsOwnKindOfEvent) {
  const char* const stacked =
      "253,0 0 1 0.1 7 Q W 0 + 8 [a]\n8,0 0 1 0.2 7 D W 64 + 8 [a]\n8,0 0 2 0.3 0 C W 64 + 8 [0]\n"
      "253,0 0 2 0.4 0 C W 0 + 8 [0]\n";
  EXPECT_THAT(characterise(trace(stacked)).info.devices, ElementsAre(FieldsAre("8,0", 1), FieldsAre("253,0", 1)));
  EXPECT_EQ(characterise(trace("8,0 0 1 0.1 0 R W 0 + 8 [0]\n8,0 0 2 0.2 0 C W 0 + 8 [0]\n")).writes, 1);

  const TraceProfile queued = characterise(trace("8,0 0 1 0.1 7 Q W 0 + 8 [a]\n8,0 0 2 0.2 7 Q R 0 + 8 [a]\n"));
  EXPECT_EQ(queued.requests(), 2);
  EXPECT_EQ(queued.info.warnings.at(0).code, "queued_requests");
  EXPECT_THAT(refusal([&] { characterise(trace("8,0 0 1 0.1 7 D W 0 + 9999999 [a]\n8,0 0 2 0.2 7 D R 0 + 8 [a]\n")); }),
              HasSubstr("line 1:"));
}

TEST_F(TraceFile, RunsThatFioAppendedFollowOneAnother) {
  const std::string run = "fio version 3 iolog\n100 f write 0 512\n200 f sync_file_range 0 0\n900 f read 0 512\n";
  const TraceProfile profile = characterise(trace(run + run));
  EXPECT_EQ(profile.duration, 1700us);
  EXPECT_EQ(profile.info.flushes, 2);
  EXPECT_THAT(profile.info.warnings.at(0).message, HasSubstr("2 runs or jobs"));
  EXPECT_THAT(refusal([&] { characterise(trace(run + "950 f rea" + run)); }), HasSubstr("its own --write_iolog"));
}

TEST_F(TraceFile, AClockThatStartsAgainIsReportedButForMidnight) {
  const std::string run = "8,0 0 1 0.0 7 D W 0 + 8 [a]\n8,0 0 2 2.0 7 D W 8 + 8 [a]\n8,0 0 3 9.0 7 D W 16 + 8 [a]\n";
  const TraceProfile twice = characterise(trace(run + run));
  EXPECT_DOUBLE_EQ(twice.sequential_ratio, 4.0 / 6);
  EXPECT_THAT(twice.info.warnings.at(0).message, HasSubstr("at line 4. Requests that far behind (2)"));
  EXPECT_EQ(characterise(trace("0\t23:59:59.5\t0.001\t0\tRead\t8\t8\n1\t00:00:01.5\t0.001\t0\tRead\t8\t8\n")).duration,
            2s);
}

TEST_F(TraceFile, ALastRowWithoutSpcsOptionalFieldsIsWhole) {
  EXPECT_EQ(characterise(trace("0,8,512,w,0.1\n0,8,512,w,0.2,note\n0,8,512,w,0.3")).writes, 3);
}

TEST_F(TraceFile, LogicalUnitsOfATableAreDevices) {
  EXPECT_EQ(characterise(trace("Timestamp,IOType,LUN,Offset,Size\n0.5,W,0,0,512\n0.6,W,1,0,512\n")).rewrite_ratio, 0);
}

TEST_F(TraceFile, KeepsDevicesApartAndAReplayMustChooseOne) {
  const char* const text = "0,8,512,w,0.1\n1,8,512,w,0.2\n1,9,512,r,0.3\n";
  EXPECT_EQ(characterise(trace(text)).rewrite_ratio, 0);
  EXPECT_EQ(characterise(trace(text, "1")).requests(), 2);
  EXPECT_THAT(refusal([&] { load_replay(trace(text)); }), HasSubstr("--device '1'"));
  EXPECT_THAT(refusal([&] { characterise(trace(text, "7")); }), HasSubstr("the choices are 0, 1"));
}

TEST_F(TraceFile, BadInputNamesItsLine) {
  EXPECT_THAT(refusal([&] { characterise(trace("0,8,512,w,0.1\n0,x,512,w,0.2\n")); }), HasSubstr("line 2: the offset"));
  EXPECT_THAT(refusal([&] { characterise(trace("0,8,512,w,0.1\n0,8,999999999,w,0.2\n")); }), HasSubstr("256 MiB"));
  EXPECT_THAT(refusal([&] { characterise(trace("time_s,CH1\n0,1\n1,2\n")); }), HasSubstr("no known trace format"));
}

TEST_F(TraceFile, ABadFirstRowIsNotTakenForAHeader) {
  const std::string rest = "0,8,512,w,0.2\n0,8,512,w,0.3\n";
  EXPECT_THAT(refusal([&] { characterise(trace("n/a,8,512,w,0.1\n" + rest)); }), HasSubstr("line 1"));
  EXPECT_THAT(refusal([&] { characterise(trace("0,8,512,wx,0.1\n" + rest)); }), HasSubstr("line 1"));
}

TEST_F(TraceFile, FiguresFollowTheirDefinitions) {
  const TraceProfile profile = characterise(
      trace("mode,offset,size\nwrite,0,4096\nread,8192,512\nwrite,4096,4096\nread,8704,512\nwrite,2048,4096\n"));
  EXPECT_DOUBLE_EQ(profile.sequential_ratio, (4096.0 + 512) / (3 * 4096 + 2 * 512));
  EXPECT_DOUBLE_EQ(profile.alignment_ratio, 3.0 / 5);
  EXPECT_EQ(profile.rewrite_ratio, 1.0 / 3);
  EXPECT_EQ(profile.written_footprint, 8192);
  // Of 16 sectors, 4 were written by requests 0 and 4, and 4 by requests 2 and 4.
  EXPECT_EQ(profile.life_span.mean, (4 * 4 + 4 * 2) / 16.0);
  EXPECT_EQ(profile.life_cycle.mean, (4 * 2 + 4 * 1) / 16.0);
  EXPECT_THAT(profile.commonest_sizes, ElementsAre(FieldsAre(4096, 3), FieldsAre(512, 2)));
  // The seeks are +4096, -4608, +512 and -7168 bytes.
  const Histogram& seeks = profile.seek_distance;
  const auto bin = [&](std::int64_t top) {
    return seeks.counts[std::ranges::find(seeks.tops, top) - seeks.tops.begin()];
  };
  EXPECT_EQ(bin(4096), 2);
  EXPECT_EQ(bin(-4097), 2);
}

RC_GTEST_PROP(WrittenSectors, AgreesWithCountingEachSector, (std::uint32_t seed)) {
  Random random(seed);
  WrittenSectors extents;
  std::map<std::uint64_t, WrittenSectors::History> sectors;
  for (std::uint32_t request = 0; request < 40; ++request) {
    const std::uint64_t first = 8100 + random.below(200);  // across the edge of a region
    const std::uint64_t end = first + 1 + random.below(40);
    std::uint64_t rewritten = 0;
    for (std::uint64_t sector = first; sector < end; ++sector) {
      auto& history = sectors.try_emplace(sector, WrittenSectors::History{request}).first->second;
      rewritten += history.writes++ > 0 ? 1 : 0;
      history.last = request;
    }
    RC_ASSERT(extents.write(first, end, request).rewritten == rewritten);
  }
  std::map<std::tuple<int, int, int>, std::uint64_t> found;
  auto expected = found;
  extents.for_each([&](std::uint64_t count, auto history) {
    found[{history.first, history.last, history.writes}] += count;
  });
  for (const auto& [sector, history] : sectors) ++expected[{history.first, history.last, history.writes}];
  RC_ASSERT_FALSE(found != expected);
}

TEST(Suites, EachBuiltInWorkloadBelongsToItsSuiteAlone) {
  for (const Suite suite : parts_of(Suite::kOverall)) {
    for (std::uint64_t seed = 1; seed <= 20; ++seed) {
      for (const SuiteTest& test : test_suites(characterise(built_in_trace(suite, seed)))) {
        EXPECT_EQ(test.belongs, test.suite == suite)
            << name(suite) << " as " << name(test.suite) << ": " << test.reason;
      }
    }
  }
  EXPECT_TRUE(test_suites(characterise(built_in_trace(Suite::kOverall, 1))).back().belongs);
}

TEST(Resemblance, NamesThePatternThatMadeTheTrace) {
  const auto nearest = [](const Pattern& pattern) {
    const auto read = [&](const TraceConsumer& consume) {
      const Workload workload = make_workload(pattern);
      for (std::uint64_t i = 0; i < pattern.io_count; ++i) {
        const Request request = workload.workers[0]->next();
        consume({.offset = request.offset, .size = request.size, .mode = request.mode});
      }
      return TraceInfo{};
    };
    return flags_for(characterise({.read = read}).classes.front());
  };
  constexpr std::uint64_t kLarge = std::uint64_t{1} << 40;
  EXPECT_EQ(nearest({.baseline = Baseline::kSequentialRead, .target_size = kLarge}), "--pattern SR --io-size 32K");
  EXPECT_EQ(nearest({.baseline = Baseline::kRandomRead, .io_size = 4096, .io_shift = 512, .target_size = kLarge}),
            "--pattern RR --io-size 4K --io-shift 512");
  EXPECT_EQ(nearest({.baseline = Baseline::kSequentialWrite, .target_size = kLarge, .partitions = 8}),
            "--pattern SW --io-size 32K --partitions 8");
  EXPECT_EQ(nearest({.baseline = Baseline::kRandomWrite, .target_size = kLarge}), "--pattern RW --io-size 32K");
}

TEST_F(TraceFile, AReplayIsScaledCappedOrBackToBack) {
  const Trace three = trace("0,0,512,r,1.0\n0,0,512,r,2.0\n0,0,512,r,62.0\n");
  EXPECT_EQ(test::replayed(load_replay(three), {.speed = 10}).back().due, 6100ms);
  EXPECT_EQ(test::replayed(load_replay(three), {.max_idle = 2s}).back().due, 3s);
  EXPECT_EQ(test::replayed(load_replay(three), {.back_to_back = true}).back().due, 0s);
}

}  // namespace
}  // namespace flipwatt::formats
