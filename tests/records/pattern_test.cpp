#include "records/pattern.h"

#include <gmock/gmock.h>
#include <rapidcheck.h>

#include "records/micro_benchmarks.h"
#include "tests/support/scratch.h"

namespace flipwatt {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using Numbers = std::vector<std::uint64_t>;

constexpr std::uint32_t kSlotSize = 4096;
const TargetInfo kHuge{.name = "huge", .size = std::uint64_t{1} << 62};

Pattern eight_slots(std::string_view name) {
  return parse_pattern(name, {.io_size = kSlotSize, .target_size = 8 * kSlotSize, .io_count = 10});
}

std::vector<Request> requests_of(const Pattern& pattern, std::size_t worker = 0) {
  check_pattern(pattern, kHuge);
  const Workload workload = make_workload(pattern);
  std::vector<Request> requests(workload.workers.at(worker)->count());
  for (Request& request : requests) request = workload.workers[worker]->next();
  return requests;
}

Numbers slots_of(const Pattern& pattern, std::size_t worker = 0) {
  Numbers slots;
  for (const Request& request : requests_of(pattern, worker)) {
    slots.push_back((request.offset - pattern.target_offset - pattern.io_shift) / kSlotSize);
  }
  return slots;
}

std::string modes_of(const Pattern& pattern, std::size_t worker = 0) {
  std::string modes;
  for (const Request& request : requests_of(pattern, worker)) modes += name(request.mode).front();
  return modes;
}

TEST(Pattern, SequentialIoWrapsInsideItsRegion) {
  Pattern pattern = eight_slots("SW");
  pattern.target_offset = 100 * kSlotSize;
  EXPECT_THAT(slots_of(pattern), ElementsAre(0, 1, 2, 3, 4, 5, 6, 7, 0, 1));
}

TEST(Pattern, OffsetsDoNotOverflowPastTwoTebibytes) {
  const Pattern pattern{.io_size = 1 << 20,
                        .io_shift = 512,
                        .target_offset = 3ULL << 40,
                        .target_size = 8ULL << 40,
                        .incr = 3 << 20,
                        .io_count = 4};
  Numbers offsets;
  for (const Request& request : requests_of(pattern)) offsets.push_back(request.offset - 512);
  EXPECT_THAT(offsets, ElementsAre(3ULL << 40, 6ULL << 40, 9ULL << 40, 4ULL << 40));
}

TEST(Pattern, IncrStepsStaysAndReverses) {
  Pattern pattern = eight_slots("SR");
  pattern.incr = 3;
  EXPECT_THAT(slots_of(pattern), ElementsAre(0, 3, 6, 1, 4, 7, 2, 5, 0, 3));
  pattern.incr = 0;
  EXPECT_EQ(slots_of(pattern), Numbers(10, 0));
  pattern.incr = -1;
  EXPECT_THAT(slots_of(pattern), ElementsAre(7, 6, 5, 4, 3, 2, 1, 0, 7, 6));
}

TEST(Pattern, PartitionsTakeTurnsAndEachFollowsIncr) {
  Pattern pattern = eight_slots("SW");
  pattern.partitions = 2;
  EXPECT_THAT(slots_of(pattern), ElementsAre(0, 4, 1, 5, 2, 6, 3, 7, 0, 4));
  pattern.incr = -1;
  EXPECT_THAT(slots_of(pattern), ElementsAre(3, 7, 2, 6, 1, 5, 0, 4, 3, 7));
}

TEST(Pattern, WorkersShareTheCountAndTheSpace) {
  Pattern pattern = eight_slots("SR+SW");
  pattern.parallel = 3;
  EXPECT_THAT(slots_of(pattern, 0), ElementsAre(0, 1, 0, 1));
  EXPECT_THAT(slots_of(pattern, 2), ElementsAre(4, 5, 4));
  EXPECT_EQ(modes_of(pattern, 0) + modes_of(pattern, 1) + modes_of(pattern, 2), "rrrrwwwrrr");
}

TEST(Pattern, EachPatternOfAMixKeepsItsOwnPlace) {
  Pattern pattern = eight_slots("SR/SW");
  pattern.ratio = 3;
  EXPECT_EQ(modes_of(pattern), "rrrwrrrwrr");
  EXPECT_THAT(slots_of(pattern), ElementsAre(0, 1, 2, 0, 3, 4, 5, 1, 6, 7));
  pattern.mix_space = {20 * kSlotSize, 4 * kSlotSize};
  EXPECT_THAT(slots_of(pattern), ElementsAre(0, 1, 2, 20, 3, 4, 5, 21, 6, 7));
}

TEST(Pattern, PausesComeBetweenBursts) {
  Pattern pattern = eight_slots("RR");
  pattern.pause = 7us;
  pattern.burst = 4;
  Numbers pauses;
  for (const Request& request : requests_of(pattern)) pauses.push_back(request.pause.count());
  EXPECT_THAT(pauses, ElementsAre(0, 0, 0, 0, 7000, 0, 0, 0, 7000, 0));
}

TEST(Pattern, TheSeedChangesTheOffsets) {
  Pattern pattern = eight_slots("RR");
  pattern.io_count = 8000;
  const Numbers first = slots_of(pattern);
  EXPECT_EQ(slots_of(pattern), first);
  // Binomial: 1000 ± 30 for each slot.
  for (std::uint64_t slot = 0; slot < 8; ++slot)
    EXPECT_NEAR(static_cast<double>(std::ranges::count(first, slot)), 1000, 120);
  pattern.seed = 2;
  EXPECT_NE(slots_of(pattern), first);
}

TEST(Pattern, NoPatternLeavesItsTarget) {
  EXPECT_TRUE(rc::check([] {
    const auto below = [](std::uint64_t end) { return *rc::gen::inRange<std::uint64_t>(0, end); };
    Pattern pattern = parse_pattern(*rc::gen::element<std::string>("SR", "SW", "RW/SW", "SW/RR", "RR+SW", "SR+RW/SW"));
    pattern.io_size = static_cast<std::uint32_t>(512 * (1 + below(600)));
    pattern.io_shift = 512 * below(100);
    pattern.target_offset = 512 * below(1ULL << 45);
    pattern.partitions = 1 + below(9);
    pattern.incr = *rc::gen::arbitrary<std::int64_t>();
    pattern.parallel = static_cast<unsigned>(2 + below(5));
    pattern.ratio = pattern.mix ? 1 + below(5) : 1;
    pattern.target_size = pattern.io_size * pattern.partitions * pattern.parallel + below(2ULL << below(50));
    pattern.io_count = pattern.parallel + below(300);
    pattern.seed = below(1000);
    std::uint64_t count = 0;
    for (std::size_t worker = 0; worker < pattern.parallel; ++worker) {
      for (const Request& request : requests_of(pattern, worker)) {
        const std::uint64_t start = pattern.target_offset + pattern.io_shift;
        RC_ASSERT(request.offset >= start && request.offset + request.size <= start + pattern.target_size);
        RC_ASSERT((request.offset - start) % pattern.io_size == 0U);
        ++count;
      }
    }
    RC_ASSERT(count == pattern.io_count);
  }));
}

TEST(Pattern, RefusesWhatTheTargetCannotTake) {
  const auto refusal = [](const Pattern& pattern) {
    return test::refusal([&] { check_pattern(pattern, {.name = "disk", .size = 1 << 20, .sector_size = 4096}); });
  };
  EXPECT_EQ(refusal({.target_size = 1 << 20}), "(accepted)");
  EXPECT_THAT(refusal({.io_size = 512, .target_size = 1 << 20}), HasSubstr("4096-byte sectors of disk"));
  EXPECT_THAT(refusal({.io_shift = 4096, .target_size = 1 << 20}), HasSubstr("past the end"));
  EXPECT_THAT(refusal({.target_offset = ~0ULL << 12, .target_size = 1 << 20}), HasSubstr("past the end"));
  EXPECT_THAT(refusal({.target_size = 1 << 20, .partitions = 33}), HasSubstr("too small"));
  EXPECT_THAT(refusal({.baseline = Baseline::kRandomRead, .target_size = 1 << 20, .incr = 2}),
              HasSubstr("use SR or SW"));
  EXPECT_THAT(refusal({.target_size = 1 << 20, .queue_depth = 4, .pause = 1ms}), HasSubstr("--burst 4"));
  EXPECT_THAT(refusal({.target_size = 1 << 20, .io_count = kMostIos + 1}), HasSubstr("IO count"));
}

TEST(Pattern, NamesReadBack) {
  for (const char* text : {"RW", "SR/RW", "SR+RW+SW", "RR+RW/SW"}) EXPECT_EQ(name(parse_pattern(text)), text);
  EXPECT_EQ(name(parse_pattern(" sr / rw")), "SR/RW");
  for (const char* text : {"", "XX", "SR/", "SR+", "SR/RW/SW"}) {
    EXPECT_THAT(test::refusal([&] { parse_pattern(text); }), HasSubstr("is not a pattern")) << text;
  }
}

TEST(MicroBenchmarks, HaveTheRangesOfTable1) {
  const auto range = [](std::string_view benchmark, std::string_view pattern = "SW") {
    const std::vector<std::int64_t> values = find_micro_benchmark(benchmark).values(parse_pattern(pattern));
    return std::vector<std::int64_t>{values.front(), values.back(), std::ssize(values)};
  };
  EXPECT_THAT(range("granularity"), ElementsAre(512, 256 << 10, 14));
  EXPECT_THAT(range("alignment"), ElementsAre(0, 32 << 10, 8));
  EXPECT_THAT(range("locality"), ElementsAre(32 << 10, 8 << 20, 9));
  EXPECT_THAT(range("locality", "RW"), ElementsAre(32 << 10, 2LL << 30, 17));
  EXPECT_THAT(range("partitioning"), ElementsAre(1, 256, 9));
  EXPECT_THAT(range("order"), ElementsAre(-1, 256, 11));
  EXPECT_THAT(range("parallelism"), ElementsAre(1, 16, 5));
  EXPECT_THAT(range("mix"), ElementsAre(1, 64, 7));
  EXPECT_THAT(range("pause"), ElementsAre(100'000, 25'600'000, 9));
  EXPECT_THAT(range("bursts"), ElementsAre(10, 640, 7));
}

}  // namespace
}  // namespace flipwatt
