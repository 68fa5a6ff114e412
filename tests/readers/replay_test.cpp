// From a trace to the requests that a target gets.
#include <gmock/gmock.h>

#include "formats/traces/trace_file.h"
#include "tests/support/replayed.h"
#include "tests/support/scratch.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;
using test::replayed;
using testing::_;
using testing::ElementsAre;
using testing::FieldsAre;

class Replaying : public testing::Test {
 protected:
  Trace written(std::string_view text) { return trace_file(scratch_.write(std::to_string(++files_), text)); }
  Replay loaded(std::string_view text) { return load_replay(written(text)); }
  static std::vector<unsigned> limits(const std::vector<Request>& requests) {
    std::vector<unsigned> most;
    for (const Request& request : requests) most.push_back(request.most_in_flight);
    return most;
  }

  const std::string iolog_ = "fio version 3 iolog\n";

 private:
  test::Scratch scratch_;
  int files_ = 0;
};

TEST_F(Replaying, NoMoreAreInFlightThanTheTraceHadThen) {
  const Replay table = loaded(
      "submit_s,response_time_s,mode,offset,size\n"
      "0.000,0.010,read,0,512\n0.001,0.002,read,512,512\n0.002,0.002,read,1024,512\n0.003,0.001,read,0,512\n"
      "0.010,0.001,read,0,512\n");
  EXPECT_THAT(limits(replayed(table)), ElementsAre(1, 2, 3, 3, 1));
  EXPECT_THAT(limits(replayed(table, {.back_to_back = true})), ElementsAre(1, 2, 3, 3, 1));
  EXPECT_THAT(limits(replayed(table, {.queue_depth = 1})), testing::Each(1));
  EXPECT_THAT(limits(replayed(loaded(iolog_ + "1 f read 0 512\n1 f read 512 512\n"))), ElementsAre(1, 1));
}

TEST_F(Replaying, BlockEventsGiveCompletionsAlsoOutOfOrderAndOfFlushes) {
  const Replay replay = loaded(
      "8,0 0 1 0.001 7 D W 0 + 8 [a]\n8,0 0 2 0.002 7 D R 64 + 8 [a]\n8,0 0 3 0.003 0 C R 64 + 8 [0]\n"
      "8,0 0 4 0.004 7 D R 99 + 8 [lost]\n8,0 0 5 0.005 0 C W 0 + 8 [0]\n8,0 0 6 0.006 7 D FN [a]\n"
      "8,0 0 7 0.007 7 D D 2048 + 2048 [a]\n8,0 0 8 0.008 0 C FN 0 [0]\n8,0 0 9 0.009 0 C D 2048 + 2048 [0]\n");
  EXPECT_THAT(replayed(replay),
              ElementsAre(FieldsAre(0, 4096, Mode::kWrite, _, 0ms, 1), FieldsAre(32768, 4096, Mode::kRead, _, 1ms, 2),
                          FieldsAre(50688, 4096, Mode::kRead, _, 3ms, 2), FieldsAre(0, 0, Mode::kFlush, _, 5ms, 1),
                          FieldsAre(1 << 20, 1 << 20, Mode::kDiscard, _, 6ms, 2)));
}

TEST_F(Replaying, JobsThatRanTogetherAreMergedByTheirClocks) {
  const std::vector jobs{written(iolog_ + "3000 a read 0 512\n5000 a read 512 512\n"),
                         written(iolog_ + "1000 b write 4096 512\n4000 b write 8192 512\n")};
  EXPECT_THAT(replayed(load_replay(jobs)),
              ElementsAre(FieldsAre(4096, _, Mode::kWrite, _, 0ms, 2), FieldsAre(0, _, Mode::kRead, _, 2ms, 2),
                          FieldsAre(8192, _, Mode::kWrite, _, 3ms, 2), FieldsAre(512, _, Mode::kRead, _, 4ms, 2)));
  const std::vector apart{jobs[0], written(iolog_ + "900000000 b read 0 512\n")};
  EXPECT_THAT(test::refusal([&] { load_replay(apart); }), testing::HasSubstr("on one clock"));
}

TEST_F(Replaying, ADiscardNeedsConsentAndOnAFileLeavesNoHoleToRead) {
  EXPECT_FALSE(loaded(iolog_ + "1 f read 0 512\n2 f sync 0 0\n").changes_data);
  const Replay replay = loaded(iolog_ +
                               "1 f trim 0 8192\n2 f trim 65536 4096\n3 f write 65536 4096\n"
                               "4 f read 65536 4096\n5 f read 4096 512\n6 f trim 69632 4096\n");
  EXPECT_TRUE(replay.changes_data);
  const FittedReplay on_file(replay, {}, {"file", TargetKind::kFile, 1 << 20});
  EXPECT_EQ(on_file.survey().discards_left_out, 1);
  EXPECT_THAT(on_file.workload().holes, ElementsAre(Space{65536, 8192}));
  const FittedReplay on_drive(replay, {}, test::kVastDrive);
  EXPECT_EQ(on_drive.survey().discards, 3);
  EXPECT_THAT(on_drive.workload().holes, testing::IsEmpty());
}

TEST_F(Replaying, NoRequestAndNoHoleLeavesTheTargetSpace) {
  const Replay replay = loaded(iolog_ + "1 f write 0 4096\n2 f write 1044480 8192\n3 f trim 4096 900000000\n");
  constexpr Space kSpace{1 << 20, 1 << 19};
  const Workload workload = FittedReplay(replay, {}, {"file", TargetKind::kFile, 8 << 20}, kSpace).workload();
  std::vector<Space> ranges;
  for (RequestReader reader(*workload.workers.at(0)); reader.has_more();) {
    const Request request = reader.next();
    ranges.push_back({request.offset, request.size});
  }
  EXPECT_THAT(ranges, ElementsAre(Space{kSpace.offset, 4096}, Space{kSpace.end() - 8192, 8192}, kSpace));
  EXPECT_THAT(workload.holes, ElementsAre(kSpace));
}

TEST(FitToTarget, IosAreRoundedOutAndDiscardsInAndBothFolded) {
  constexpr std::uint32_t kSpace = 1 << 20;
  const auto fitted = [](std::uint64_t offset, std::uint32_t size, Mode mode = Mode::kRead) {
    return fit_to_target({.offset = offset, .size = size, .mode = mode}, {.size = kSpace, .sector_size = 4096});
  };
  EXPECT_THAT(fitted(8192, 4096), FieldsAre(Space{8192, 4096}, false, false));
  EXPECT_THAT(fitted(512, 4096), FieldsAre(Space{0, 8192}, true, false));
  EXPECT_THAT(fitted((3ULL << 40) + 4096, 4096), FieldsAre(Space{4096, 4096}, false, true));
  EXPECT_THAT(fitted(kSpace - 4096, 8192), FieldsAre(Space{kSpace - 8192, 8192}, false, true));
  EXPECT_THAT(fitted(512, 12288, Mode::kDiscard), FieldsAre(Space{4096, 8192}, true, false));
  EXPECT_THAT(fitted(0, 2 * kSpace, Mode::kDiscard), FieldsAre(Space{0, kSpace}, false, true));
  EXPECT_EQ(fitted(512, 4096, Mode::kDiscard).range.size, 0);
}

}  // namespace
}  // namespace flipwatt::formats
