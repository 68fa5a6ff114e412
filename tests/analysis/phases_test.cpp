#include "analysis/phases.h"

#include <gmock/gmock.h>

#include <functional>

#include "core/random.h"

namespace flipwatt::analysis {
namespace {

using testing::ElementsAre;
using testing::Field;
using testing::IsEmpty;

IoLog log_of(std::size_t count, const std::function<double(std::size_t)>& milliseconds) {
  IoLog log;
  for (HostTime now; log.size() < count; now = log.back().completion()) {
    log.push_back(
        {.submit = now, .response_time = from_seconds(milliseconds(log.size()) / 1000), .mode = Mode::kWrite});
  }
  return log;
}

/// A time as a busy host reports it: scattered, and now and then much longer.
double on_a_host(double milliseconds, Random& random) {
  return milliseconds * std::exp(random.normal(0, 0.1)) + (random.uniform() < 0.01 ? random.exponential(2) : 0);
}

double papers_example(std::size_t i) { return i >= 128 && i % 2 == 0 ? 27 : 0.4; }

auto warns(const std::string& code) { return ElementsAre(Field(&Warning::code, code)); }

TEST(Phases, FindsThoseOfThePapersExample) {
  const IoLog log = log_of(512, papers_example);
  const Phases phases = find_phases(log);
  EXPECT_EQ(phases.startup, 128);
  EXPECT_EQ(phases.period, 2);
  EXPECT_THAT(phases.warnings, IsEmpty());
  const double running = to_seconds(log.back().completion() - log[phases.io_ignore].submit);
  EXPECT_NEAR(running / static_cast<double>(512 - phases.io_ignore), (27 + 0.4) / 2000, 1e-9);
}

TEST(Phases, FindsAStartupAndAPeriodThroughAHostsOutliers) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const std::size_t startup = 90 + random.below(110), period = 6 + random.below(9);
    const Phases phases = find_phases(log_of(seed % 2 == 0 ? 1024 : 8000, [&](std::size_t i) {
      return on_a_host(i >= startup && (i - startup) % period == 0 ? 5 : 0.65, random);
    }));
    EXPECT_NEAR(static_cast<double>(phases.startup), static_cast<double>(startup), 2.0 * static_cast<double>(period))
        << seed;
    EXPECT_EQ(phases.period, period) << seed;
    EXPECT_GE(phases.io_ignore, startup) << seed;
  }
}

TEST(Phases, FlatTimesHaveNeither) {
  for (const std::size_t count : {1, 2, 15, 24, 25, 1000}) {
    const Phases phases = find_phases(log_of(count, [](std::size_t) { return 0.3; }));
    EXPECT_EQ(phases.io_ignore, 0);
    EXPECT_FALSE(phases.period);
    EXPECT_THAT(phases.warnings, IsEmpty());
  }
}

TEST(Phases, NoiseIsNoStartup) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const std::size_t count = seed % 2 == 0 ? 300 : 2000;
    const std::function<double(std::size_t)> kinds[] = {
        [&](std::size_t) { return on_a_host(0.1, random); }, [&](std::size_t) { return random.exponential(1); },
        [&](std::size_t) { return on_a_host(random.uniform() < 0.1 ? 6 : 0.5, random); },
        [&](std::size_t i) { return on_a_host(i < 2 ? 40 : 0.5, random); },
        [&](std::size_t i) {
          return on_a_host(0.5 + 0.08 * std::sin(static_cast<double>(i + 99 * seed) / 500), random);
        }};
    for (const auto& kind : kinds) {
      const Phases phases = find_phases(log_of(count, kind));
      EXPECT_EQ(phases.startup, 0) << "seed " << seed << ", kind " << &kind - kinds;
      EXPECT_FALSE(phases.period) << "seed " << seed << ", kind " << &kind - kinds;
    }
  }
}

TEST(Phases, TheFirstOfManyLongPeriodsIsNoStartup) {
  const Phases phases = find_phases(log_of(2048, [](std::size_t i) { return i % 128 == 127 ? 100 : 2; }));
  EXPECT_EQ(phases.startup, 0);
  EXPECT_EQ(phases.period, 128);
}

TEST(Phases, FindsAStartupOfAFewLongPeriodsWhateverItsLength) {
  for (std::size_t startup = 200; startup < 500; startup += 11) {
    const IoLog log = log_of(2048, [&](std::size_t i) { return i >= startup && (i - startup) % 64 == 0 ? 15 : 0.1; });
    EXPECT_EQ(find_phases(log).startup, startup);
  }
}

TEST(Phases, FindsAShortStartupInALongRun) {
  Random random(1);
  const Phases phases =
      find_phases(log_of(200'000, [&](std::size_t i) { return on_a_host(i >= 125 && i % 5 == 0 ? 40 : 0.4, random); }));
  EXPECT_EQ(phases.startup, 125);
}

TEST(Phases, FindsTheLastStageOfAStartup) {
  EXPECT_EQ(find_phases(log_of(4000, [](std::size_t i) { return i < 300    ? 0.02
                                                                : i < 1000 ? 0.5
                                                                           : 1.5; })).startup,
            1000);
}

TEST(Phases, FindsTheStartupOfTheRarerModeOfAMix) {
  IoLog log = log_of(65 * 200, [](std::size_t i) { return i % 65 == 64 && i / 65 >= 50 ? 3 : 0.4; });
  for (std::size_t i = 0; i < log.size(); ++i) log[i].mode = i % 65 == 64 ? Mode::kWrite : Mode::kRead;
  const Phases phases = find_phases(log);
  EXPECT_EQ(phases.startup, 50 * 65);
  EXPECT_EQ(phases.period, 65);
}

TEST(Phases, SmallIosBeforeLargeOnesAreNoStartup) {
  IoLog log = log_of(3000, [](std::size_t i) { return i < 1400 ? 0.1 : 0.8; });
  for (std::size_t i = 0; i < log.size(); ++i) log[i].size = i < 1400 ? 4096 : 131'072;
  EXPECT_EQ(find_phases(log).io_ignore, 0);
}

TEST(Phases, ParallelIosThatWaitTogetherGiveOnePeriod) {
  Random random(1);
  const Phases phases =
      find_phases(log_of(4000, [&](std::size_t i) { return on_a_host(i >= 200 && i % 40 < 4 ? 20 : 1, random); }));
  EXPECT_EQ(phases.startup, 200);
  EXPECT_EQ(phases.period, 40);
}

TEST(Phases, KeepsAGivenIoIgnoreAndSaysWhenItIsTooLow) {
  const IoLog log = log_of(512, papers_example);
  EXPECT_EQ(find_phases(log, 10).io_ignore, 10);
  EXPECT_THAT(find_phases(log, 10).warnings, warns("startup_included"));
  EXPECT_THAT(find_phases(log, 128).warnings, IsEmpty());
}

TEST(Phases, WarnsOfFewPeriods) {
  EXPECT_THAT(find_phases(log_of(640, [](std::size_t i) { return i % 128 == 100 ? 100 : 2; })).warnings,
              warns("few_periods"));
}

TEST(Phases, TimesThatKeepRisingHaveNoSteadyPhase) {
  const Phases phases = find_phases(log_of(2000, [](std::size_t i) { return 1 + static_cast<double>(i) / 1000; }));
  EXPECT_EQ(phases.startup, 0);
  EXPECT_THAT(phases.warnings, warns("not_steady"));
}

}  // namespace
}  // namespace flipwatt::analysis
