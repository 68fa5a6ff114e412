// Limits on the requests in flight, their order, flushes and discards, and what keeps the kernel from merging.
#include <fcntl.h>
#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "iorunner/merge_guard.h"
#include "iorunner/runner.h"
#include "tests/support/scratch.h"

namespace flipwatt::iorunner {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t kBlock = 4096, kBlocks = 16;

struct EveryRequest : IoLogSink {
  void append(std::span<const IoRecord> records) override { log.insert(log.end(), records.begin(), records.end()); }
  void append_flushes_and_discards(std::span<const IoRecord> records) override { append(records); }
  IoLog log;
};

/// Sizes tell the requests apart: they differ by whole sectors, and flushes have none.
std::vector<Request> drawn_requests() {
  std::vector<Request> requests;
  for (std::uint32_t number = 1, count = *rc::gen::inRange(1U, 40U); number <= count; ++number) {
    const Mode mode =
        *rc::gen::element(Mode::kRead, Mode::kRead, Mode::kWrite, Mode::kWrite, Mode::kFlush, Mode::kDiscard);
    Request& request =
        requests.emplace_back(Request{.mode = mode, .most_in_flight = *rc::gen::inRange<std::uint16_t>(1, 10)});
    if (mode == Mode::kFlush) continue;
    request.offset = std::uint64_t{kBlock} * *rc::gen::inRange(0U, kBlocks - 5);
    request.size = 512 * number;
  }
  return requests;
}

RC_GTEST_PROP(RequestOrder, NoRequestPassesItsLimitOrOneThatItMustFollow, ()) {
  const test::Scratch scratch;
  const FileDescriptor file(::open(scratch.write("target", std::string(kBlock * kBlocks, 'x')).c_str(), O_RDWR));
  const std::vector<Request> requests = drawn_requests();
  Workload workload = make_workload(requests);
  workload.queue_depth = test::refusal(check_queues_allowed) == "(accepted)" ? *rc::gen::inRange(1U, 9U) : 1;
  workload.largest_io = std::max(workload.largest_io, kBlock);
  workload.keeps_order = true;
  EveryRequest sink;
  RunControl control{.sink = &sink};
  const RunOutcome outcome = run_workload({file.get(), std::uint64_t{kBlock} * kBlocks}, workload, control);
  RC_ASSERT(!outcome.error);
  RC_PRE(outcome.refused_discards == 0U);
  RC_ASSERT(sink.log.size() == requests.size());
  RC_ASSERT(outcome.count == workload.count());

  std::vector<IoRecord> issued;
  for (const Request& request : requests) {
    const auto record = std::ranges::find(sink.log, request.size, &IoRecord::size);
    unsigned in_flight = 1;
    for (std::size_t earlier = 0; earlier < issued.size(); ++earlier) {
      RC_ASSERT(issued[earlier].submit <= record->submit);
      if (issued[earlier].completion() <= record->submit) continue;
      RC_ASSERT(!must_follow(request, requests[earlier]));
      ++in_flight;
    }
    RC_ASSERT(in_flight <= std::min<unsigned>(request.most_in_flight, workload.queue_depth));
    issued.push_back(*record);
    sink.log.erase(record);
  }
}

TEST(MergeGuard, NeighboursInFlightNeverShareAPriority) {
  MergeGuard same(Workload{.queue_depth = 4, .has_one_size = true});
  EXPECT_NE(same.priority_for(0, {512, 4096}), same.priority_for(1, {4608, 4096}));

  MergeGuard mixed(Workload{.queue_depth = 4});
  const std::uint16_t first = mixed.priority_for(0, {0, 4096}), second = mixed.priority_for(1, {4096, 512});
  const std::uint16_t fourth = mixed.priority_for(2, {8192, 4096}), third = mixed.priority_for(3, {4608, 3584});
  EXPECT_NE(first, second);
  EXPECT_THAT(third, testing::AllOf(testing::Ne(second), testing::Ne(fourth)));
  EXPECT_EQ(first >> 3, third >> 3);  // the class stays
}

}  // namespace
}  // namespace flipwatt::iorunner
