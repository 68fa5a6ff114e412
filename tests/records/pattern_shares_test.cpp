// Mixes and sizes by share, amounts, rates and flushes.
#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "records/pattern_values.h"
#include "records/request_figures.h"
#include "records/requests_ahead.h"
#include "tests/support/scratch.h"

namespace flipwatt {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::FieldsAre;
using testing::HasSubstr;

std::vector<Request> all_requests(RequestStream& stream) {
  std::vector<Request> requests;
  for (RequestReader reader(stream); reader.has_more();) requests.push_back(reader.next());
  return requests;
}

std::vector<Request> requests_of_worker(const Pattern& pattern, unsigned worker = 0) {
  return all_requests(*make_workload(pattern).workers.at(worker));
}

TEST(PatternValues, SharesAreReadAsPeopleTypeThem) {
  for (const char* text : {"70:30", "70/30", "7:3", "70%", "70 %", "0.7", "70%:30%"}) {
    EXPECT_DOUBLE_EQ(parse_mix_share(text).value(), 0.7) << text;
  }
  EXPECT_FALSE(parse_mix_share("70"));
  EXPECT_FALSE(parse_mix_share("1"));
  for (const char* text : {"120%", "0:0", "70:", "-1:2", "1:2:3"}) {
    EXPECT_THAT(test::refusal([&] { parse_mix_share(text); }), HasSubstr("70:30")) << text;
  }
  EXPECT_THAT(parse_size_shares("64K:25%, 4k:75%"), ElementsAre(FieldsAre(4096, 0.75), FieldsAre(65536, 0.25)));
  EXPECT_EQ(format_size_shares(parse_size_shares("512:1,4K:3")), "512:25%,4K:75%");
  EXPECT_THAT(test::refusal([] { parse_size_shares("4K:70%,8K:20%"); }), HasSubstr("add up to 90%"));
  EXPECT_THAT(test::refusal([] { parse_size_shares("4K,8K"); }), HasSubstr("--bench granularity"));
}

TEST(PatternValues, ARateCountsIosUnlessItNamesBytes) {
  EXPECT_THAT(parse_io_rate("10k"), FieldsAre(10'000, false));
  EXPECT_THAT(parse_io_rate("400 IOPS"), FieldsAre(400, false));
  EXPECT_THAT(parse_io_rate("0.5/s"), FieldsAre(0.5, false));
  EXPECT_THAT(parse_io_rate("100MiB/s"), FieldsAre(100 << 20, true));
  EXPECT_THAT(parse_io_rate("2 kb/s"), FieldsAre(2048, true));
  for (const char* text : {"0", "-5", "fast", "100m", ""}) {
    EXPECT_THAT(test::refusal([&] { parse_io_rate(text); }), HasSubstr("100MiB/s")) << text;
  }
}

TEST(PatternShares, ModesAndSizesAreDrawnApart) {
  const auto requests = requests_of_worker(parse_pattern("RR/RW", {.io_size = 65536,
                                                                   .target_size = 1 << 30,
                                                                   .io_count = 20'000,
                                                                   .share = 0.7,
                                                                   .sizes = {{4096, 0.75}, {65536, 0.25}}}));
  const auto count = [&](Mode mode, std::uint32_t size) {
    return std::ranges::count_if(requests, [&](const Request& io) { return io.mode == mode && io.size == size; });
  };
  // Within four standard deviations of the binomial distribution.
  EXPECT_NEAR(static_cast<double>(count(Mode::kRead, 4096)), 10'500, 283);
  EXPECT_NEAR(static_cast<double>(count(Mode::kWrite, 65536)), 1500, 149);
  for (const Request& io : requests) ASSERT_EQ(io.offset % io.size, 0);
}

RC_GTEST_PROP(PatternShares, AnyCombinationStaysInItsSpaceAndMovesItsAmount, ()) {
  Pattern pattern = parse_pattern(*rc::gen::element("SW", "RW", "SR/RW", "RR/SW"));
  pattern.io_size = 512 * *rc::gen::inRange(2U, 40U);
  if (*rc::gen::arbitrary<bool>()) pattern.sizes = {{512, 0.5}, {pattern.io_size, 0.5}};
  if (pattern.mix) pattern.share = *rc::gen::inRange(0, 101) / 100.0;
  pattern.parallel = *rc::gen::inRange(1U, 4U);
  pattern.target_offset = 512 * *rc::gen::inRange(0U, 100U);
  pattern.target_size = std::uint64_t{pattern.io_size} * pattern.parallel + 512 * *rc::gen::inRange(0U, 500U);
  pattern.end.bytes = *rc::gen::inRange(100'000U, 400'000U);
  pattern.flush_every = *rc::gen::inRange(1U, 9U);
  pattern.seed = *rc::gen::arbitrary<std::uint64_t>();
  check_pattern(pattern, {.size = 1 << 30});
  std::uint64_t bytes = 0;
  for (unsigned worker = 0; worker < pattern.parallel; ++worker) {
    std::uint64_t unflushed = 0;
    for (const Request& request : requests_of_worker(pattern, worker)) {
      RC_ASSERT((request.mode == Mode::kFlush) == (unflushed == *pattern.flush_every));
      unflushed = request.mode == Mode::kFlush ? 0 : unflushed + (request.mode == Mode::kWrite ? 1 : 0);
      if (request.mode == Mode::kFlush) continue;
      RC_ASSERT(request.offset >= pattern.target_offset);
      RC_ASSERT(request.offset + request.size <= pattern.target_offset + pattern.target_size);
      bytes += request.size;
    }
    RC_ASSERT(unflushed < *pattern.flush_every);
  }
  RC_ASSERT(bytes >= *pattern.end.bytes);
  RC_ASSERT(bytes < *pattern.end.bytes + std::uint64_t{pattern.io_size} * pattern.parallel);
}

TEST(PatternShares, SequentialIosOfSeveralSizesLeaveNoGap) {
  std::uint64_t end = 0;
  for (const Request& io :
       requests_of_worker({.io_size = 8192, .target_size = 1 << 30, .sizes = {{512, 0.5}, {8192, 0.5}}})) {
    ASSERT_EQ(io.offset, std::exchange(end, io.offset + io.size));
  }
}

TEST(PatternRate, WorkersTakeTurnsAtTheRateOfAll) {
  Pattern pattern{.io_size = 4096, .target_size = 1 << 20, .parallel = 2, .io_count = 6, .rate = IoRate{1000}};
  for (const IoRate rate : {IoRate{1000}, IoRate{4096'000, true}}) {
    pattern.rate = rate;
    EXPECT_EQ(requests_of_worker(pattern, 0).back().due, 4ms);
    EXPECT_EQ(requests_of_worker(pattern, 1).back().due, 5ms);
  }
  pattern.pause = 1ms;
  EXPECT_THAT(test::refusal([&] { check_pattern(pattern, {.size = 1 << 20}); }), HasSubstr("leave one out"));
}

TEST(RequestTally, MarginsAreWhatLiesOutsideTheIos) {
  RequestTally tally;
  tally.add({HostTime(10ms), 5ms, 0, 512, 0, Mode::kWrite});
  tally.add({HostTime(11ms), 1ms, 0, 0, 0, Mode::kFlush});
  EXPECT_FALSE(tally.margins());
  tally.add({HostTime(15ms), 3ms, 0, 0, 0, Mode::kFlush});
  EXPECT_THAT(tally.margins().value(), FieldsAre(0ms, 3ms));
  EXPECT_THAT(tally.flushes().value(), FieldsAre(2, 0, 4ms, 3ms));
  EXPECT_FALSE(tally.discards());
}

TEST(RequestsAhead, GivesEveryRequestOfSeveralBlocksAndThenTheSourcesFailure) {
  constexpr std::uint64_t kCount = 300'000;
  const auto source = [](bool fails) {
    return [fails, next = std::uint64_t{0}]() mutable -> std::optional<Request> {
      if (next == kCount && fails) throw std::runtime_error("unreadable");
      return next < kCount ? std::optional(Request{.offset = next++}) : std::nullopt;
    };
  };
  const std::vector<Request> requests = all_requests(*read_ahead(source(false), kCount, kCount));
  ASSERT_EQ(requests.size(), kCount);
  EXPECT_TRUE(std::ranges::all_of(requests, [&](const Request& io) { return &io == &requests[io.offset]; }));
  EXPECT_THROW(all_requests(*read_ahead(source(true), kCount + 1, kCount + 1)), std::runtime_error);
}

}  // namespace
}  // namespace flipwatt
