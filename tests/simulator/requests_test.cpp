// What flushes, discards and large IOs cost on the simulated drives.
#include <gmock/gmock.h>

#include "records/pattern.h"
#include "simulator/bench.h"
#include "simulator/drive_spec.h"

namespace flipwatt::simulator {
namespace {

using namespace std::chrono_literals;

/// From the start of a workload to its last completion, on a drive that has just been woken.
Seconds time_taken(const std::string& drive, Workload workload) {
  Bench bench({drive, 1});
  const auto target = bench.target();
  iorunner::RunControl control;
  const HostTime start = target->clock().now();
  EXPECT_FALSE(target->run(std::move(workload), control).error);
  return target->clock().now() - start;
}

class EveryDrive : public testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(BuiltIn, EveryDrive, testing::ValuesIn(built_in_drives()));

TEST_P(EveryDrive, OneSequentialStreamDoesNotSlowDownAsItsIosGrow) {
  for (const Baseline baseline : {Baseline::kSequentialRead, Baseline::kSequentialWrite}) {
    Seconds smaller = Seconds::max();
    for (const std::uint32_t size : {128 << 10, 1 << 20, 4 << 20, 16 << 20}) {
      // The start is taken off, since no drive can tell that a first IO begins a stream.
      const auto time_for = [&](std::uint64_t bytes) {
        return time_taken(GetParam(),
                          make_workload(Pattern{
                              .baseline = baseline, .io_size = size, .target_size = 1 << 30, .end = {.bytes = bytes}}));
      };
      const Seconds time = time_for(320 << 20) - time_for(64 << 20);
      EXPECT_LT(time * 0.98, smaller) << name(baseline) << " " << size;
      smaller = time;
    }
  }
}

TEST_P(EveryDrive, FlushesAndDiscardsTakeTime) {
  Pattern writes{.baseline = Baseline::kSequentialWrite, .io_size = 4096, .target_size = 1 << 30, .io_count = 100};
  const Seconds plain = time_taken(GetParam(), make_workload(writes));
  writes.flush_every = 1;
  EXPECT_GT(time_taken(GetParam(), make_workload(writes)), plain + 100 * 50us);
  EXPECT_GT(time_taken(GetParam(), make_workload({{0, 1 << 20, Mode::kDiscard}})), 50us);
}

TEST(Flush, WaitsForThePageThatItPrograms) {
  // sim:nvme takes 10 µs for a command and 400 µs for a page, and a flush with nothing in the cache is only a command.
  const Request write{0, 4096, Mode::kWrite}, flush{.mode = Mode::kFlush};
  EXPECT_NEAR(time_taken("nvme", make_workload({write, flush})).count(), 422e-6, 4e-6);
  EXPECT_NEAR(time_taken("nvme", make_workload({write, flush, flush})).count(), 432.5e-6, 5e-6);
}

}  // namespace
}  // namespace flipwatt::simulator
