#include "station/output/report/run_view.h"

#include <gtest/gtest.h>

#include <numeric>

#include "core/json.h"
#include "core/random.h"
#include "records/memory_recording.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

constexpr HostTime kStart{1000s};

/// Samples in watts, the first at `kStart` less a second.
StoredRun recorded(const std::vector<float>& watts, double rate = 1000) {
  auto recording = std::make_unique<MemoryRecording>();
  recording->begin({.rate = rate, .channels = {{.name = "P", .unit = Unit::kWatt}}});
  recording->samples(0, 0, watts);
  StoredRun run{.alignment = sync::Alignment{.map = {kStart, 1s}}};
  run.power = std::make_unique<power::PowerTrace>(*recording, calibration::Circuit{.rails = {{.channel = "P"}}});
  run.recording = std::move(recording);
  return run;
}

/// The uFLIP paper's example: 128 writes of 0.4 ms, then 0.4 and 27 ms in turn.
IoLog papers_writes(std::size_t count) {
  IoLog log;
  for (HostTime time = kStart; log.size() < count; time = log.back().completion()) {
    const bool is_slow = log.size() >= 128 && log.size() % 2 == 1;
    log.push_back({.submit = time, .response_time = is_slow ? 27000us : 400us, .size = 512, .mode = Mode::kWrite});
  }
  return log;
}

TEST(RunView, MissingSamplesStayAGapAtEveryZoomLevel) {
  std::vector<float> watts(6000, 2);
  std::fill(watts.begin() + 2500, watts.begin() + 3100, NAN);
  watts[4321] = NAN;
  for (const double rate : {1e3, 24e6}) {
    const StoredRun run = recorded(watts, rate);
    for (const std::size_t points : {1U, 6U, 60U, 600U, 6000U}) {
      const Json bins = run_window(run, {0s, 6s}, points).at("power").at(0);
      double covered = 0;
      for (std::size_t i = 0; i < points; ++i) {
        const Json& mean = bins.at("mean").at(i);
        if (mean.is_null()) continue;
        EXPECT_EQ(mean, 2.0);
        covered += bins.contains("weight") ? bins.at("weight").at(i).get<double>() : 1;
      }
      EXPECT_NEAR(covered * 6000 / static_cast<double>(points), 6000 - 601, 0.4) << points << " points at " << rate;
    }
  }
}

TEST(RunView, MeanNeverLiesAboveTheMaximumAtAnyZoomLevel) {
  Random random(7);
  std::vector<float> watts(20'000);
  for (float& value : watts) value = 1.99949F + static_cast<float>(random.below(3)) * 1e-5F;
  const StoredRun run = recorded(watts);
  for (std::size_t points = 1; points < 5000; points = points * 3 + 1) {
    const Json bins = run_window(run, {123456us, 19s}, points).at("power").at(0);
    ASSERT_LE(bins.at("mean").size(), points);
    for (std::size_t i = 0; i < bins.at("mean").size(); ++i) {
      ASSERT_LE(bins.at("mean").at(i), bins.at("max").at(i));
      ASSERT_GE(bins.at("mean").at(i), bins.at("min").at(i));
    }
  }
}

TEST(RunView, ANarrowWindowGivesSingleSamplesAndTheIosInFlight) {
  std::vector<float> watts(3000);
  for (std::size_t i = 0; i < watts.size(); ++i) watts[i] = static_cast<float>(i);
  StoredRun run = recorded(watts);
  run.log = papers_writes(140);
  // IO 129 is submitted 129 × 0.4 ms after the start, and lasts 27 ms.
  const Json window = run_window(run, {1060ms, 1064ms}, 100);
  EXPECT_EQ(window.at("power").at(0).at("mean"), Json({1060, 1061, 1062, 1063}));
  EXPECT_EQ(window.at("ios"), Json({{"write", {{"submit_s", {1.0516}}, {"response_s", {0.027}}}}}));
}

TEST(RunView, AWindowOutsideTheRecordingIsEmpty) {
  const StoredRun run = recorded({1, 2, 3});
  EXPECT_TRUE(run_window(run, {5s, 6s}, 10).at("power").empty());
  EXPECT_TRUE(run_window(run, {2ms, 1ms}, 10).at("power").empty());
}

TEST(RunView, ReadsAndWritesShareTheirBinsAndNoIoIsLostAfterAStall) {
  StoredRun run;
  IoLog log;
  for (int i = 0; i < 1000; ++i) {
    log.push_back({.submit = kStart + i * 1ms + (i < 500 ? 0s : 9s),
                   .response_time = 100us,
                   .mode = i % 4 == 0 ? Mode::kWrite : Mode::kRead});
  }
  run.log = std::move(log);
  const Json ios = run_view(run, 200).at("ios");
  EXPECT_EQ(ios.at("read").at("from_s"), ios.at("write").at("from_s"));
  EXPECT_EQ(ios.at("read").at("step_s"), ios.at("write").at("step_s"));
  for (const auto& [mode, expected] : {std::pair("read", 750), std::pair("write", 250)}) {
    const auto counts = ios.at(mode).at("weight").get<std::vector<int>>();
    EXPECT_EQ(std::accumulate(counts.begin(), counts.end(), 0), expected);
    EXPECT_TRUE(ios.at(mode).at("mean").at(50).is_null());
  }
}

TEST(RunView, TheAverageWithStartUpIsAQuarterTooLowInThePapersExample) {
  StoredRun run = recorded(std::vector<float>(8000, 2));
  run.log = papers_writes(512);
  run.figures.io_ignore = 128;
  run.figures.energy_per_io.emplace();  // a result that withholds it gets no averages of energy
  const Json view = run_view(run, 2000);
  const Json& averages = view.at("averages");
  EXPECT_NEAR(averages.at("running").at("response_s").back(), 13.7e-3, 1e-5);
  EXPECT_NEAR(averages.at("all").at("response_s").back(), (128 * 0.4e-3 + 384 * 13.7e-3) / 512, 1e-5);
  EXPECT_NEAR(averages.at("running").at("energy_j").back(), 2 * 13.7e-3, 1e-5);
  const Json& counts = view.at("response_histogram").at("counts");
  EXPECT_EQ(counts.front(), 192);
  EXPECT_EQ(counts.back(), 192);
}

TEST(RunView, PowerPiecesJoinAndCoverTheRecording) {
  StoredRun run = recorded(std::vector<float>(9973, 2));
  run.log = papers_writes(200);
  const Json pieces = run_view(run, 100).at("power");
  ASSERT_EQ(pieces.size(), 3U);
  EXPECT_EQ(pieces[0].at("from_s"), 0.0);
  EXPECT_EQ(pieces[0].at("to_s"), pieces[1].at("from_s"));
  EXPECT_EQ(pieces[1].at("to_s"), pieces[2].at("from_s"));
  EXPECT_EQ(pieces[2].at("to_s"), 9.973);
  EXPECT_FALSE(pieces[2].contains("weight")) << "the short last bin is no gap";
}

TEST(RunView, WithoutSyncPowerAndIosAreShownApart) {
  StoredRun run = recorded(std::vector<float>(3000, 2));
  run.log = papers_writes(10);
  run.alignment.reset();
  const Json view = run_view(run, 100);
  EXPECT_EQ(view.at("aligned"), false);
  EXPECT_EQ(view.at("power").size(), 1U);
  EXPECT_EQ(view.at("ios").at("write").at("submit_s").front(), 0.0);
  EXPECT_TRUE(view.at("averages").at("all").at("energy_j").is_null());
}

}  // namespace
}  // namespace flipwatt::station
