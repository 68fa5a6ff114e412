#include "iorunner/runner.h"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstring>
#include <functional>
#include <set>
#include <thread>

#include "core/error.h"
#include "iorunner/log_merger.h"
#include "records/pattern.h"
#include "tests/support/scratch.h"

namespace flipwatt::iorunner {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

constexpr std::uint64_t kFileSize = 1 << 20;

/// Each test runs on both engines; the parameter is the queue depth.
class Engines : public testing::TestWithParam<unsigned> {
 protected:
  void SetUp() override {
    const std::string refusal = test::refusal(check_queues_allowed);
    if (GetParam() > 1 && refusal != "(accepted)") GTEST_SKIP() << refusal;
  }

  Pattern pattern(std::string_view name, std::uint64_t count) const {
    return parse_pattern(name,
                         {.io_size = 4096, .target_size = kFileSize, .queue_depth = GetParam(), .io_count = count});
  }
  RunOutcome run(const Workload& workload) { return run_workload({file_.get(), kFileSize}, workload, control_); }
  RunOutcome run(const Pattern& pattern) { return run(make_workload(pattern)); }

  test::Scratch scratch_;
  Path path_ = scratch_.write("target", std::string(kFileSize, '\0'));
  FileDescriptor file_{::open(path_.c_str(), O_RDWR)};
  RunControl control_;
};

INSTANTIATE_TEST_SUITE_P(QueueDepth, Engines, testing::Values(1U, 4U));

TEST_P(Engines, LogsEveryIoOfEveryWorkerInOrderOfSubmission) {
  Pattern parallel = pattern("SR+SW", 301);
  parallel.parallel = 3;
  const RunOutcome outcome = run(parallel);
  ASSERT_EQ(outcome.log.size(), 301);
  EXPECT_FALSE(outcome.error);
  EXPECT_EQ(control_.completed, 301);
  EXPECT_TRUE(std::ranges::is_sorted(outcome.log, {}, &IoRecord::submit));
  std::array<std::uint64_t, 3> seen{};
  for (const IoRecord& io : outcome.log) {
    EXPECT_EQ(io.offset, (io.worker * 85 + seen.at(io.worker)++ % 85) * 4096);  // 256 slots over 3 workers
    EXPECT_EQ(io.mode, io.worker == 1 ? Mode::kWrite : Mode::kRead);
  }
}

TEST_P(Engines, KeepsNoMoreInFlightThanTheQueueDepth) {
  const IoLog log = run(pattern("RW", 200)).log;
  for (const IoRecord& io : log) {
    const auto is_in_flight = [&](const IoRecord& other) {
      return other.submit <= io.submit && other.completion() > io.submit;
    };
    EXPECT_LE(std::ranges::count_if(log, is_in_flight), GetParam());
  }
}

TEST_P(Engines, PausesWithParallelIoGiveNoLatencyOfZero) {
  Pattern paused = pattern("RR", 48);
  paused.parallel = 3;
  paused.burst = 4;
  paused.pause = 700us;
  const IoLog log = run(paused).log;
  ASSERT_EQ(log.size(), 48);
  std::array<std::uint64_t, 3> seen{};
  std::array<HostTime, 3> last_completion{};
  for (const IoRecord& io : log) {
    EXPECT_GT(io.response_time, 0ns);
    if (seen.at(io.worker)++ % 4 == 0) {
      EXPECT_GE(io.submit - last_completion.at(io.worker), 700us);
    }
    last_completion.at(io.worker) = std::max(last_completion.at(io.worker), io.completion());
  }
}

TEST_P(Engines, NoRequestGoesBeforeItIsDue) {
  std::vector<Request> requests;
  for (int i = 0; i < 10; ++i) requests.push_back({.size = 4096, .due = i * 900us});
  Workload workload = make_workload(requests);
  workload.queue_depth = GetParam();
  const HostTime start = host_now();
  const IoLog log = run(workload).log;
  ASSERT_EQ(log.size(), 10);
  for (std::size_t i = 0; i < log.size(); ++i) EXPECT_GE(log[i].submit - start, requests[i].due);
}

TEST_P(Engines, AStopEndsALongPauseAndKeepsWhatWasMeasured) {
  Pattern paused = pattern("SR", 100);
  paused.parallel = 2;
  paused.burst = 5;
  paused.pause = 1h;
  std::stop_source stop;
  control_.stop = stop.get_token();
  const std::jthread stopper([&] {
    while (control_.completed < 10) std::this_thread::sleep_for(1ms);
    stop.request_stop();
  });
  const RunOutcome outcome = run(paused);
  EXPECT_EQ(outcome.log.size(), 10);
  EXPECT_EQ(std::ranges::count(outcome.log, 1, &IoRecord::worker), 5);
  EXPECT_FALSE(outcome.error);
}

TEST_P(Engines, AShortIoEndsTheRunNamesTheOffsetAndKeepsWhatWasMeasured) {
  ASSERT_EQ(::ftruncate(file_.get(), 10 * 4096 + 512), 0);
  const RunOutcome outcome = run(pattern("SR", 200));
  EXPECT_EQ(outcome.log.size(), 10);
  EXPECT_THAT(outcome.error.value_or(""), HasSubstr("read of 4 KiB at offset 40960 failed: only 512 bytes"));
}

TEST_P(Engines, AFailedWriteGivesTheSystemsReason) {
  file_ = FileDescriptor(::open(path_.c_str(), O_RDONLY));
  const RunOutcome outcome = run(pattern("SR/SW", 2));
  EXPECT_EQ(outcome.log.size(), 1);
  EXPECT_THAT(outcome.error.value_or(""), HasSubstr("write of 4 KiB at offset 0 failed: Bad file descriptor"));
}

TEST_P(Engines, AWritePastTheEndIsNotIssued) {
  Workload workload = make_workload({{.offset = kFileSize - 512, .size = 1024, .mode = Mode::kWrite}});
  workload.queue_depth = GetParam();
  EXPECT_THAT(run(workload).error.value_or(""), HasSubstr("past the end"));
  EXPECT_EQ(std::filesystem::file_size(path_), kFileSize);
}

// No word comes twice, so neither deduplication nor a dictionary finds a match; bytes are even, so neither does entropy
// coding. Reads in between must not bring the file's zeros into the data.
TEST_P(Engines, WriteDataNeitherRepeatsNorCompresses) {
  std::vector<std::uint64_t> words;
  std::array<double, 256> byte_counts{};
  for (int round = 0; round < 2; ++round) {
    ASSERT_FALSE(run(pattern("RR/SW", 64)).error);
    const std::string content = test::content_of(path_).substr(0, 32 * 4096);
    words.resize(words.size() + content.size() / 8);
    std::memcpy(&words[words.size() - content.size() / 8], content.data(), content.size());
    for (const char byte : content) ++byte_counts.at(static_cast<unsigned char>(byte));
  }
  EXPECT_EQ(std::set(words.begin(), words.end()).size(), words.size());
  for (const double count : byte_counts) EXPECT_NEAR(count, 1024, 7 * 32);  // seven standard deviations
}

TEST_P(Engines, ATimedRunSubmitsNothingAfterItsDuration) {
  Pattern timed = pattern("RR", 1);
  timed.parallel = 2;
  timed.end.duration = 60ms;
  const HostTime before = host_now();
  const RunOutcome outcome = run(timed);
  EXPECT_GE(host_now() - before, 60ms);
  ASSERT_FALSE(outcome.log.empty());
  EXPECT_LT(outcome.log.back().submit - outcome.log.front().submit, 60ms);
  EXPECT_EQ(outcome.count, outcome.log.size());
  EXPECT_TRUE(std::ranges::is_sorted(outcome.log, {}, &IoRecord::submit));
}

TEST_P(Engines, ATimedRunDoesNotWaitOutAPauseThatEndsAfterIt) {
  Pattern timed = pattern("SR", 1);
  timed.burst = 5;
  timed.pause = 1h;
  timed.end.duration = 30min;
  EXPECT_EQ(run(timed).log.size(), 5);
}

class CallingSink : public IoLogSink {
 public:
  explicit CallingSink(std::function<void(std::span<const IoRecord>)> call) : call_(std::move(call)) {}
  void append(std::span<const IoRecord> records) override { call_(records); }

 private:
  std::function<void(std::span<const IoRecord>)> call_;
};

TEST_P(Engines, ASinkGetsTheIosDuringTheRunAndCanEndIt) {
  Pattern timed = pattern("SR", 1);
  timed.end.duration = 1h;
  std::uint64_t seen = 0;
  CallingSink sink([&](std::span<const IoRecord> records) {
    for (const IoRecord& io : records) ASSERT_EQ(io.offset, seen++ % 256 * 4096);
    control_.is_finished = seen >= 1000;
  });
  control_.sink = &sink;
  const RunOutcome outcome = run(timed);
  EXPECT_GE(seen, 1000);
  EXPECT_EQ(outcome.count, seen);
  EXPECT_TRUE(outcome.log.empty());
}

TEST_P(Engines, AFailingSinkEndsTheRun) {
  Pattern timed = pattern("SR", 1);
  timed.end.duration = 1h;
  CallingSink sink([](std::span<const IoRecord>) { throw MeasurementError("the disk is full"); });
  control_.sink = &sink;
  EXPECT_THROW(run(timed), MeasurementError);
}

TEST(Runner, ASlowSinkHoldsTheWorkerUpAndLosesNothing) {
  constexpr std::uint64_t kCount = 700'000;  // more than the queue to the log holds
  RunControl control;
  class CountedRequests : public RequestStream {
   public:
    std::uint64_t count() const override { return kCount; }
    Request next() override { return {.offset = issued++, .size = 512}; }
    std::atomic<std::uint64_t> issued = 0;
  };
  Workload workload{.largest_io = 512};
  const auto& issued =
      dynamic_cast<CountedRequests&>(*workload.workers.emplace_back(std::make_unique<CountedRequests>())).issued;
  std::uint64_t seen = 0, misplaced = 0;
  CallingSink sink([&](std::span<const IoRecord> records) {
    for (std::uint64_t before = 0; seen == 0 && (std::exchange(before, issued) != issued || issued <= 1 << 19);) {
      std::this_thread::sleep_for(50ms);
    }
    for (const IoRecord& io : records) misplaced += io.offset != seen++ ? 1 : 0;
  });
  control.sink = &sink;
  const RunOutcome outcome = run_workload({.size = 1 << 20}, workload, control);
  EXPECT_EQ(seen, kCount);
  EXPECT_EQ(misplaced, 0);
  EXPECT_GT(outcome.host->log_wait_share, 0);
}

TEST(LogMerger, HoldsAnIoBackOnlyWhileAnEarlierOneMayBeInFlight) {
  CompletionQueue first(4), second(4);
  const auto complete = [](CompletionQueue& queue, std::uint64_t number, Duration submit) {
    *queue.back() = {{.submit = HostTime(submit), .offset = static_cast<std::uint64_t>(submit.count())}, number};
    queue.push();
  };
  LogMerger merger({&first, &second});
  const auto next = [&] {
    std::vector<std::uint64_t> times;
    for (const IoRecord& io : merger.next()) times.push_back(io.offset);
    return times;
  };
  complete(first, 1, 30ns);
  complete(second, 0, 20ns);
  EXPECT_THAT(next(), testing::IsEmpty());
  complete(first, 0, 10ns);
  EXPECT_THAT(next(), testing::ElementsAre(10, 20));
  second.promise_none_before(HostTime(100ns));
  complete(first, 3, 50ns);  // number 2 fails
  EXPECT_THAT(next(), testing::ElementsAre(30));
  first.promise_none_before(HostTime::max());
  second.promise_none_before(HostTime::max());
  EXPECT_THAT(next(), testing::ElementsAre(50));
  EXPECT_TRUE(merger.is_done());
}

std::vector<Round> rounds_of(const std::vector<std::uint64_t>& counts, const std::vector<double>& watts = {}) {
  std::vector<Round> rounds;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    rounds.push_back({.from = std::chrono::seconds(i), .to = std::chrono::seconds(i + 1), .io_count = counts[i]});
    if (!watts.empty()) rounds.back().power = Watts{watts[i]};
  }
  return rounds;
}

TEST(SteadyRule, NeedsFiveRoundsWithinTheRangeAndTheTrend) {
  EXPECT_FALSE(is_steady(rounds_of({100, 100, 100, 100})));
  EXPECT_TRUE(is_steady(rounds_of({900, 100, 100, 100, 100, 100})));
  EXPECT_TRUE(is_steady(rounds_of({100, 109, 91, 100, 100})));
  EXPECT_FALSE(is_steady(rounds_of({100, 111, 89, 100, 100})));
  EXPECT_TRUE(is_steady(rounds_of({104, 102, 100, 98, 96})));
  EXPECT_FALSE(is_steady(rounds_of({106, 103, 100, 97, 94})));
  EXPECT_NEAR(iops_excursion(rounds_of({106, 103, 100, 97, 94}))->trend, -0.12, 1e-12);
  EXPECT_FALSE(is_steady(rounds_of({0, 0, 0, 0, 0})));
}

TEST(SteadyRule, AppliesToPowerToo) {
  EXPECT_TRUE(is_steady(rounds_of({100, 100, 100, 100, 100}, {5, 5.1, 5, 4.9, 5})));
  EXPECT_FALSE(is_steady(rounds_of({100, 100, 100, 100, 100}, {4.7, 4.85, 5, 5.15, 5.3})));
}

/// Counts its thread's page faults between its second request and its last.
class FaultCounter : public RequestStream {
 public:
  std::uint64_t count() const override { return 500'000; }
  Request next() override {
    if (++issued_ == 2 || issued_ == count()) {
      rusage usage{};
      ::getrusage(RUSAGE_THREAD, &usage);
      faults = usage.ru_minflt - faults;
    }
    return {.size = 512};
  }
  long faults = 0;

 private:
  std::uint64_t issued_ = 0;
};

TEST(Runner, TheLogDoesNotGrowOrFaultDuringTheRun) {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
  GTEST_SKIP() << "a sanitizer faults in its shadow memory as it goes";
#endif
  Workload workload{.largest_io = 512};
  workload.workers.push_back(std::make_unique<FaultCounter>());
  RunControl control;
  const IoLog log = run_workload({.size = 512}, workload, control).log;
  EXPECT_EQ(log.size(), 500'000);
  EXPECT_LT(dynamic_cast<FaultCounter&>(*workload.workers[0]).faults, 40);  // its queue to the log has 5,000 pages
}

}  // namespace
}  // namespace flipwatt::iorunner
