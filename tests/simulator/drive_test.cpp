// The drives as the IO runner sees them. Expected figures are those of "uFLIP: Understanding Flash IO Patterns".
#include <gmock/gmock.h>

#include "records/pattern.h"
#include "simulator/bench.h"
#include "simulator/drive_spec.h"
#include "tests/support/paths.h"
#include "tests/support/scratch.h"

namespace flipwatt::simulator {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::HasSubstr;

constexpr Baseline kSR = Baseline::kSequentialRead, kRR = Baseline::kRandomRead;
constexpr Baseline kSW = Baseline::kSequentialWrite, kRW = Baseline::kRandomWrite;

double mean_ms(const IoLog& log, std::size_t from = 0) {
  Duration sum{};
  for (std::size_t i = from; i < log.size(); ++i) sum += log[i].response_time;
  return to_seconds(sum) * 1e3 / static_cast<double>(log.size() - from);
}

double iops(const IoLog& log) {
  return static_cast<double>(log.size()) / to_seconds(log.back().completion() - log.front().submit);
}

struct Rig {
  explicit Rig(const std::string& drive, std::uint64_t seed = 1) : bench({drive, seed}), target(bench.target()) {}

  iorunner::RunOutcome issue(Workload workload) const {
    iorunner::RunControl control;
    return target->run(std::move(workload), control);
  }
  IoLog run(Pattern pattern) const {
    if (pattern.target_size == 0) pattern.target_size = target->info().size;
    return issue(make_workload(pattern)).log;
  }
  /// After a rest, and past any start-up phase.
  double cost_ms(Pattern pattern) const {
    target->clock().sleep_for(5s);
    pattern.io_count = 3072;
    return mean_ms(run(pattern), 1024);
  }

  Bench bench;
  std::unique_ptr<iorunner::Target> target;
};

struct PaperRow {
  const char* drive;
  double sr, rr, sw, rw;
  std::uint64_t locality, partitions;
  double locality_factor, partitions_factor, reverse, in_place, large_incr;
};

void PrintTo(const PaperRow& row, std::ostream* out) { *out << row.drive; }

class PaperDrive : public testing::TestWithParam<PaperRow> {
 protected:
  static bool is_cheap(double ms) { return ms <= GetParam().sw + (GetParam().rw - GetParam().sw) / 4; }
  static auto about(double factor) { return AllOf(testing::Gt(factor / 2), testing::Lt(factor * 2)); }

  Rig rig_{GetParam().drive};
};

TEST_P(PaperDrive, HasTheBaselineTimes) {
  const PaperRow& row = GetParam();
  for (const auto& [baseline, ms] : {std::pair{kSR, row.sr}, {kRR, row.rr}, {kRW, row.rw}, {kSW, row.sw}}) {
    EXPECT_NEAR(rig_.cost_ms({baseline}), ms, 0.1 * ms) << name(baseline);
  }
}

TEST_P(PaperDrive, HasTheLocalityLimit) {
  const PaperRow& row = GetParam();
  for (std::uint64_t size = 32 << 10; size <= 256 << 20; size *= 2) {
    const double ms = rig_.cost_ms({.baseline = kRW, .target_size = size});
    EXPECT_EQ(is_cheap(ms), size <= row.locality) << size;
    if (size == row.locality) {
      EXPECT_THAT(ms / row.sw, about(row.locality_factor));
    }
  }
}

TEST_P(PaperDrive, HasThePartitionLimit) {
  const PaperRow& row = GetParam();
  for (std::uint64_t partitions = 1; partitions <= 256; partitions *= 2) {
    const double ms = rig_.cost_ms({.baseline = kSW, .partitions = partitions});
    EXPECT_EQ(is_cheap(ms), partitions <= row.partitions) << partitions;
    if (partitions == row.partitions) {
      EXPECT_THAT(ms / row.sw, about(row.partitions_factor));
    }
  }
}

TEST_P(PaperDrive, HasTheOrderFactors) {
  const PaperRow& row = GetParam();
  EXPECT_THAT(rig_.cost_ms({.baseline = kSW, .incr = -1}) / row.sw, about(row.reverse));
  EXPECT_THAT(rig_.cost_ms({.baseline = kSW, .incr = 0}) / row.sw, about(row.in_place));
  double large = 0;
  for (const int incr : {32, 64, 128, 256}) large += rig_.cost_ms({.baseline = kSW, .incr = incr}) / 4;
  EXPECT_THAT(large / row.rw, about(row.large_incr));
}

TEST_P(PaperDrive, GainsNothingFromParallelIo) {
  EXPECT_NEAR(iops(rig_.run({.baseline = kRR, .parallel = 8})) / iops(rig_.run({kRR})), 1, 0.02);
}

INSTANTIATE_TEST_SUITE_P(Table3, PaperDrive,
                         testing::Values(PaperRow{"memoright", 0.3, 0.4, 0.3, 5, 8 << 20, 8, 1, 1, 1, 1, 4},
                                         PaperRow{"mtron", 0.4, 0.5, 0.4, 9, 8 << 20, 4, 2, 1.5, 1, 1, 2},
                                         PaperRow{"kingston-dti", 1.9, 2.2, 2.9, 256, 0, 4, 0, 5, 8, 40, 1}));

TEST(Mtron, StartsWithAbout125CheapRandomWrites) {
  for (const std::uint64_t seed : {1, 2, 3}) {
    const IoLog log = Rig("mtron", seed).run({.baseline = kRW, .seed = seed});
    const auto first_slow = std::ranges::find_if(log, [](const auto& io) { return io.response_time > 1ms; });
    EXPECT_NEAR(static_cast<double>(first_slow - log.begin()), 125, 5);
  }
}

TEST(Mtron, ReadsSlowlyForTwoAndAHalfSecondsAfterRandomWrites) {
  const Rig rig("mtron");
  rig.run({kRW});
  const IoLog log = rig.run({.baseline = kSR, .io_count = 6000});
  const auto first_fast = std::ranges::find_if(log, [](const auto& io) { return io.response_time < 450us; });
  EXPECT_NEAR(to_seconds(first_fast->submit - log.front().submit), 2.5, 0.25);
  EXPECT_NEAR(mean_ms(log, first_fast - log.begin()), 0.4, 0.02);
}

TEST(Mtron, APauseAsLongAsARandomWriteHidesItsCost) {
  const Rig rig("mtron");
  EXPECT_NEAR(rig.cost_ms({.baseline = kRW, .pause = 9ms}), 0.4, 0.04);
  EXPECT_NEAR(rig.cost_ms({.baseline = kRW, .pause = 4ms}), 9 - 4, 0.5);
}

TEST(Mtron, WritesMuchFasterOnceDiscarded) {
  const Rig rig("mtron");
  rig.target->discard(0, rig.target->info().size);
  EXPECT_LT(rig.cost_ms({kRW}), 9.0 / 10);
}

TEST(Kingston, SequentialWritesHaveAPeriodOf128) {
  const IoLog log = Rig("kingston-dti").run({kSW});
  for (std::size_t i = 0; i < log.size(); ++i) ASSERT_EQ(log[i].response_time > 10ms, i % 128 == 0) << i;
}

TEST(ModernDrives, ServeReadsOnParallelDies) {
  const Rig rig("nvme");
  const double alone = iops(rig.run({.baseline = kRR, .io_size = 4096}));
  EXPECT_GT(iops(rig.run({.baseline = kRR, .io_size = 4096, .queue_depth = 16})), 6 * alone);
  EXPECT_GT(iops(rig.run({.baseline = kRR, .io_size = 4096, .parallel = 16})), 6 * alone);
}

TEST(ModernDrives, WriteCacheRunsOut) {
  const IoLog log = Rig("nvme").run({.baseline = kSW, .io_count = 4096});
  EXPECT_GT(mean_ms(log, 2048), 3 * mean_ms({log.begin(), log.begin() + 128}));
}

TEST(ModernDrives, LeaveNoCopiesToTheNextRunAfterARest) {
  const auto joules_of_sequential_writes = [](std::uint64_t random_writes) {
    Rig rig("sata");
    rig.run({.baseline = kRW, .io_count = random_writes});
    rig.target->clock().sleep_for(1s);
    const Truth truth = rig.bench.truth();
    const IoLog log = rig.run({.baseline = kSW, .io_count = 2048});
    return truth.energy({log.front().submit, log.back().completion()}).value;
  };
  EXPECT_NEAR(joules_of_sequential_writes(1020) / joules_of_sequential_writes(1), 1, 0.01);
}

// From the plots of the PowerSensor3 study.
TEST(ModernDrives, NvmeUsesWhatAPublishedDriveDoes) {
  const auto joules_per_write = [](bool is_fresh) {
    Rig rig("nvme");
    if (is_fresh) rig.target->discard(0, rig.target->info().size);
    const Truth truth = rig.bench.truth();
    const IoLog log = rig.run({.baseline = kRW, .io_size = 4096, .io_count = 30'000});
    return truth.energy({log[10'000].submit, log.back().completion()}).value / 20'000;
  };
  EXPECT_NEAR(joules_per_write(true), 36e-6, 4e-6);
  EXPECT_NEAR(joules_per_write(false), 140e-6, 14e-6);
}

TEST(ModernDrives, SleepInStepsAndPayToWake) {
  Rig rig("nvme");
  const Truth truth = rig.bench.truth();
  const auto read_after = [&](Duration rest) {
    return rig.issue(make_workload({{1 << 20, 4096, Mode::kRead, rest}})).log.front();
  };
  const IoRecord awake = read_after(50ms), light = read_after(1s), deep = read_after(4s);
  EXPECT_LT(awake.response_time, 100us);
  EXPECT_NEAR(to_seconds(light.response_time), 1.2e-3, 100e-6);
  EXPECT_NEAR(to_seconds(deep.response_time), 9.5e-3, 100e-6);
  EXPECT_NEAR(truth.energy({light.completion(), deep.submit}).value, 0.1 * 1 + 1.9 * 0.04 + 2 * 0.005, 1e-6);
}

TEST(SimulatedRunner, KeepsPausesDueTimesAndQueueDepth) {
  const Rig rig("sata");
  const HostTime start = rig.target->clock().now();
  const IoLog timed =
      rig.issue(make_workload({{0, 4096}, {0, 4096, Mode::kRead, 3ms}, {0, 4096, Mode::kRead, 1ms, 20ms}})).log;
  EXPECT_EQ(timed[1].submit - timed[0].completion(), 3ms);
  EXPECT_EQ(timed[2].submit - start, 20ms);
  EXPECT_EQ(rig.target->clock().now(), timed[2].completion());

  const IoLog queued = rig.run({.baseline = kRR, .parallel = 2, .queue_depth = 3, .io_count = 200});
  ASSERT_TRUE(std::ranges::is_sorted(queued, {}, &IoRecord::submit));
  std::ptrdiff_t most = 0;
  for (const auto& io : queued) {
    most = std::max(most, std::ranges::count_if(queued, [&](const auto& other) {
                      return other.submit <= io.submit && io.submit < other.completion();
                    }));
  }
  EXPECT_EQ(most, 6);
}

TEST(SimulatedRunner, AnErrorNamesTheOffsetAndKeepsTheLog) {
  const Rig rig("kingston-dti");
  const auto outcome = rig.issue(make_workload({{0, 512}, {std::uint64_t{4} << 30, 512}, {0, 512}}));
  EXPECT_EQ(outcome.log.size(), 1);
  EXPECT_THAT(outcome.error.value_or(""), HasSubstr("offset 4294967296"));
}

TEST(SimulatedRunner, OneSeedGivesOneLog) {
  EXPECT_EQ(Rig("sata", 4).run({kRW}), Rig("sata", 4).run({kRW}));
  EXPECT_NE(Rig("sata", 4).run({kRW}), Rig("sata", 5).run({kRW}));
}

std::string changed(std::string_view drive, std::string_view from, std::string_view to) {
  std::string text(drive_file(drive));
  return text.replace(text.find(from), from.size(), to);
}

TEST(DriveFile, AChangedCopyChangesTheBehaviour) {
  const test::Scratch folder;
  const Rig rig(folder.write("mine.json", changed("mtron", "\"open_logs\": 4", "\"open_logs\": 16")));
  EXPECT_LT(rig.cost_ms({.baseline = kSW, .partitions = 16}), 1);
  EXPECT_GT(rig.cost_ms({.baseline = kSW, .partitions = 32}), 8);
}

TEST(DriveFile, MistakesAreNamed) {
  const test::Scratch folder;
  const auto refusal = [&](std::string_view from, std::string_view to) {
    return test::refusal([&] { load_drive(folder.write("mine.json", changed("sata", from, to))); });
  };
  EXPECT_THAT(refusal("\"dies\": 8", "\"dies\": 0"), AllOf(HasSubstr("mine.json"), HasSubstr("page_map.dies")));
  EXPECT_THAT(refusal("\"valid_pages\": 48", "\"valid_pages\": 64"), HasSubstr("from 0 to 63"));
  EXPECT_THAT(refusal("\"jitter\"", "\"jiter\""), HasSubstr("'jitter'"));
  EXPECT_THAT(refusal("\"forced\"", "\"fifo\""), HasSubstr("cep, rwp or forced"));
  EXPECT_THAT(refusal("\"8s\"", "\"1s\""), HasSubstr("light to deep"));
  EXPECT_THAT(test::refusal([] { load_drive("mtorn"); }), HasSubstr("mtron"));
}

TEST(DriveFile, Version1StaysReadable) {
  const DriveSpec drive = load_drive(test::source_folder() / "tests/formats/drive-1.json");
  EXPECT_EQ(drive.capacity, 64 << 20);
  EXPECT_EQ(std::get<LogBlockSpec>(drive.controller).merge.time, 10ms);
}

}  // namespace
}  // namespace flipwatt::simulator
