// The parts that let a run go on for long: its rounds, its log on disk, and what is kept in place of the log.
#include <gmock/gmock.h>

#include <cmath>

#include "station/bench/averaged_source.h"
#include "station/session/host_limit.h"
#include "station/session/io_counter.h"
#include "station/session/result_room.h"
#include "station/session/steady_watch.h"
#include "station/store/io_file.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr HostTime kRunStart{1000s};

/// Feeds rounds of one second, with evenly spread IOs and a constant power in each.
void feed_rounds(SteadyWatch& watch, const std::vector<std::pair<int, double>>& rounds) {
  watch.on_phase(Phase::kRunning, kRunStart);
  HostTime from = kRunStart;
  for (const auto& [ios, watts] : rounds) {
    for (int i = 0; i < ios; ++i) watch.add({.submit = from + Duration(1s) * i / ios});
    from += 1s;
    const PowerPoint point{.time = from, .length = 1s, .mean = Watts{watts}};
    watch.on_power({&point, 1});
  }
  watch.reach_duration();
}

TEST(SteadyWatch, EndsWithTheFirstFiveLevelRoundsAndIgnoresThoseBefore) {
  SteadyWatch watch({25s, 1s});
  feed_rounds(watch, {{400, 6}, {200, 6}, {100, 4}, {100, 4}, {101, 4}, {99, 4}, {100, 4}, {100, 4}, {100, 4}});
  EXPECT_TRUE(watch.state().reached);
  ASSERT_EQ(watch.state().rounds.size(), 7);
  EXPECT_EQ(watch.ios_before_counted_rounds(), 600);
  EXPECT_EQ(watch.state().rounds[1].from, 1s);
  EXPECT_DOUBLE_EQ(watch.state().rounds[1].iops(), 200);
  EXPECT_DOUBLE_EQ(watch.state().rounds[1].power->value, 6);
  EXPECT_THAT(watch.warnings(), IsEmpty());
}

TEST(SteadyWatch, SaysThatPowerNeverSettled) {
  SteadyWatch watch({6s, 1s});
  feed_rounds(watch, {{100, 4}, {100, 4.6}, {100, 4.8}, {100, 5}, {100, 5.2}, {100, 5.4}});
  EXPECT_FALSE(watch.state().reached);
  EXPECT_EQ(watch.state().rounds.size(), 6);
  EXPECT_THAT(watch.warnings().at(0).message, HasSubstr("power had a range of 16% of its mean and rose by 16%"));
}

TEST(IoCounter, KeepsEveryIoInFewStepsAndTheRunningPhaseExactly) {
  IoCounter counter;
  counter.ignore(1000);
  for (int i = 0; i < 10'000; ++i) {
    counter.add({.submit = kRunStart + i * 1ms,
                 .response_time = i < 1000 ? 900us : 200us,
                 .size = 4096,
                 .mode = i % 4 == 0 ? Mode::kWrite : Mode::kRead});
  }
  Observation observation;
  counter.report(observation);
  EXPECT_THAT(observation.steps.size(), testing::AllOf(testing::Gt(1024), testing::Le(2048)));
  double ios = 0, write_bytes = 0;
  for (const IoStep& step : observation.steps) {
    ios += step.ios();
    write_bytes += step.write_bytes;
  }
  EXPECT_EQ(ios, 10'000);
  EXPECT_EQ(write_bytes, 2500 * 4096);
  EXPECT_EQ(observation.steps.back().time.to, kRunStart + 9999ms + 200us);
  EXPECT_EQ(observation.io_ignore, 1000);
  EXPECT_EQ(observation.counted->ios, 9000);
  EXPECT_EQ(observation.counted->interval.from, kRunStart + 1s);
  EXPECT_EQ(observation.response_times->max, Seconds(200us));
}

IoRecord numbered_io(std::size_t number) {
  return {.submit = kRunStart + static_cast<std::int64_t>(number) * 10us,
          .response_time = 7us,
          .offset = number * 7919 % 1000 * 512,
          .size = 512};
}

TEST(IoFile, ALongLogReadsTheSameInAnyOrder) {
  constexpr std::size_t kCount = 2'500'000;  // more than is kept in memory
  const test::Scratch scratch;
  IoFileWriter writer(scratch / "ios");
  IoLog piece;
  for (std::size_t number = 0; number < kCount; ++number) {
    piece.push_back(numbered_io(number));
    if (piece.size() == 5000) writer.append(std::exchange(piece, {}));
  }
  writer.flush();
  const IoLogView log = open_io_file(scratch / "ios");
  ASSERT_EQ(log.size(), kCount);
  for (std::size_t step = 0, number = 0; step < 60; ++step, number = (number + 1'234'567) % kCount) {
    ASSERT_EQ(log[number], numbered_io(number));
  }
  EXPECT_EQ(log.back(), numbered_io(kCount - 1));
}

TEST(IoFile, HoldsAllButTheLastSecondOfAWriterThatNeverFinished) {
  const test::Scratch scratch;
  IoFileWriter writer(scratch / "ios");
  for (int i = 0; i < 100; ++i) writer.append(IoLog{{.submit = kRunStart + i * 100ms}});
  EXPECT_GE(open_io_file(scratch / "ios").size(), 90);
}

/// Delivers what a test hands it.
class HandFedSource : public daq::Source {
 public:
  const StreamInfo& info() const override { return info_; }
  void start(SampleSink& given) override { (sink = &given)->begin(info_); }
  std::optional<std::string> failure() const override { return {}; }
  void stop() override {}

  SampleSink* sink = nullptr;

 private:
  StreamInfo info_{.rate = 4000, .channels = {{.name = "A0", .range = Range{0, 10}}}};
};

struct KeptSamples : SampleSink {
  void begin(const StreamInfo& info) override { rate = info.rate; }
  void samples(std::size_t /*channel*/, SampleIndex first, std::span<const float> given) override {
    values.resize(first, NAN);
    values.insert(values.end(), given.begin(), given.end());
  }
  void arrival(Arrival given) override { last_arrival = given; }

  double rate = 0;
  std::vector<float> values;
  Arrival last_arrival;
};

TEST(AveragedSource, GivesMeansKeepsGapsAndStillReportsClipping) {
  auto owned = std::make_unique<HandFedSource>();
  const HandFedSource& source = *owned;
  AveragedSource averaged(std::move(owned), {});
  KeptSamples kept;
  averaged.start(kept);
  source.sink->samples(0, 0, std::vector<float>{1, 2, 3, 6, 4, 4});
  source.sink->arrival({6, kRunStart});
  source.sink->samples(0, 6, std::vector<float>{4, 8, 1});
  EXPECT_THAT(averaged.clipping_warnings(), IsEmpty());
  source.sink->samples(0, 10, std::vector<float>{1, 1, 10, 0, 1, 1});  // sample 9 is lost
  EXPECT_EQ(kept.rate, 1000);
  EXPECT_THAT(kept.values, ElementsAre(3, 5, testing::IsNan(), 3));
  EXPECT_EQ(kept.last_arrival.end, 1);
  EXPECT_EQ(kept.last_arrival.time, kRunStart - 500us);
  EXPECT_EQ(averaged.clipping_warnings().at(0).code, "clipped");
}

TEST(ResultRoom, RefusesWhatCannotFitAndWarnsOfWhatMayNot) {
  const PlanCost cost{.ios = 1'000'000, .least_ios = 1'000'000, .time = 100s, .least_run_time = 100s};
  const StreamInfo instrument{.rate = 1e6, .channels = {{.name = "A0"}}};
  EXPECT_THAT(test::refusal([&] { check_room(cost, nullptr, Keep{}, 5'000'000, "out"); }),
              HasSubstr("--keep timeline"));
  EXPECT_EQ(check_room(cost, nullptr, Keep{}, 15'000'000, "out").at(0).code, "disk_nearly_full");
  EXPECT_THAT(check_room(cost, nullptr, Keep{}, 50'000'000, "out"), IsEmpty());
  EXPECT_THAT(check_room(cost, nullptr, Keep{.ios = false}, 5'000'000, "out"), IsEmpty());
  EXPECT_THAT(test::refusal([&] { check_room(cost, &instrument, Keep{}, 15'000'000, "out"); }), HasSubstr("at least"));
}

TEST(HostLimit, IsReportedForAQueueThatTheHostCannotKeepFull) {
  const auto warnings = [](const Pattern& pattern, iorunner::HostLoad load) {
    return host_limit_warnings(plan_pattern(pattern), {.count = 100'000, .host = load});
  };
  EXPECT_THAT(warnings({.queue_depth = 32}, {.busy_share = 0.4, .queue_share = 0.87}), IsEmpty());
  EXPECT_THAT(warnings({.queue_depth = 32}, {.busy_share = 0.99}).at(0).message, HasSubstr("99.0% of the run"));
  EXPECT_THAT(warnings({.queue_depth = 32}, {.queue_share = 0.25}).at(0).message, HasSubstr("8.0 IOs in flight"));
  EXPECT_THAT(warnings({.queue_depth = 32, .pause = 1ms}, {.busy_share = 1, .queue_share = 0.1}), IsEmpty());
  EXPECT_EQ(warnings({}, {.log_wait_share = 0.2}).at(0).code, "host_limited");
}

}  // namespace
}  // namespace flipwatt::station
