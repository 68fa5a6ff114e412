// Watching idle and tail on the simulated bench.
#include "station/session/idle_watch.h"

#include <gmock/gmock.h>

#include "simulator/bench.h"
#include "station/session/session.h"
#include "station/store/stored_result.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

class WatchedDrive : public testing::Test {
 protected:
  void open(const simulator::BenchRequest& request) {
    simulator::Bench simulation(request);
    awake_ = simulation.truth().idle_power().value;
    bench_ = {simulation.target(), simulation.source({"A0"}), simulation.circuit()};
    result_.emplace(ResultWriter::create(scratch_ / "out", "", true, describe(bench_)));
    session_.emplace(bench_, *result_, std::vector<Observer*>{}, std::stop_token());
  }

  StoredRun measure(Baseline baseline, std::uint64_t count, const Timing& timing = {}, std::uint32_t size = 32 << 10) {
    const Pattern pattern{
        .baseline = baseline, .io_size = size, .target_size = bench_.target->info().size, .io_count = count};
    session_->measure(plan_pattern(pattern, 0), timing);
    return StoredResult(scratch_ / "out").load_run(result_->run_count() - 1);
  }

  static bool warns(const StoredRun& run, std::string_view code) {
    return std::ranges::count(run.figures.warnings, code, &Warning::code) > 0;
  }

  static simulator::BenchRequest with_bursts(Duration every) {
    return {.rate = 5000, .reality = {.housekeeping = simulator::Housekeeping{every, {every / 10, Watts{1}}}}};
  }

  test::Scratch scratch_;
  double awake_ = 0;
  Bench bench_;
  std::optional<ResultWriter> result_;
  std::optional<Session> session_;
};

TEST_F(WatchedDrive, AQuietOneIsWatchedForLongOnlyOnce) {
  open({.rate = 5000});
  EXPECT_GE(measure(Baseline::kRandomRead, 500).evidence.idle->length(), 2s);
  EXPECT_LT(measure(Baseline::kRandomRead, 500).evidence.idle->length(), 500ms);
}

TEST_F(WatchedDrive, BurstsAreWatchedUntilTheirMeanIsKnownInEveryRun) {
  open(with_bursts(1500ms));
  for (int i = 0; i < 2; ++i) {
    const StoredRun run = measure(Baseline::kRandomRead, 500);
    EXPECT_NEAR(run.figures.idle_power->value.value, awake_ + 0.1, 0.015);
    EXPECT_LT(*run.evidence.quiet_until - run.log.back().completion(), 2s);
  }
}

TEST_F(WatchedDrive, TheUserCanWatchForRarerBursts) {
  open(with_bursts(8s));
  const StoredRun run = measure(Baseline::kRandomRead, 500, {.idle_watch = 70s});
  EXPECT_NEAR(to_seconds(run.evidence.idle->length()), 70, 0.01);
  EXPECT_NEAR(run.figures.idle_power->value.value, awake_ + 0.1, 0.015);
}

TEST_F(WatchedDrive, BurstsThatAShortWatchMissesAreNoEndlessTail) {
  open(with_bursts(800ms));
  for (int i = 0; i < 3; ++i) {
    const StoredRun run = measure(Baseline::kSequentialWrite, 500, {.idle_watch = 400ms});
    EXPECT_LT(*run.evidence.quiet_until - run.log.back().completion(), 40s);
    EXPECT_LT(run.figures.tail_energy->value.value, 0.3) << "a burst is 80 mJ";
  }
}

TEST_F(WatchedDrive, OneThatWakesByItselfIsSettledAndItsReadsHaveNoTail) {
  // It draws 153 mW above its awake level for 100 ms in every 1.5 s.
  open({.drive = "laptop-nvme", .rate = 10'000});
  const StoredRun run = measure(Baseline::kRandomRead, 1000, {.idle_watch = 15s});
  EXPECT_NEAR(run.figures.idle_power->value.value, awake_ + 0.0102, 0.004);
  EXPECT_FALSE(warns(run, "idle_not_settled"));
  EXPECT_LT(run.figures.tail_energy->u95.value, 0.005);
}

TEST_F(WatchedDrive, ATailIsFollowedForAsLongAsItLastsOrUpToTheLimit) {
  // The drive empties its cache at 847 MiB/s and 2.55 W above idle, after 80 ms of rest.
  open({.drive = "consumer-nvme", .rate = 2000});
  const StoredRun whole = measure(Baseline::kSequentialWrite, 4000, {}, 1 << 20);
  EXPECT_NEAR(whole.figures.tail_energy->value.value, 4000 / 847.0 * 2.55, 1.2) << "its times have 10% of jitter";
  EXPECT_NEAR(whole.figures.sleep_power->value.value, 1.2, 0.02);
  EXPECT_FALSE(warns(whole, "tail_not_settled"));
  const StoredRun cut = measure(Baseline::kSequentialWrite, 4000, {.longest_tail = 2s}, 1 << 20);
  EXPECT_NEAR(to_seconds(*cut.figures.tail_length()), 2, 0.01);
  EXPECT_TRUE(warns(cut, "tail_not_settled"));
}

}  // namespace
}  // namespace flipwatt::station
