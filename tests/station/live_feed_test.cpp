#include <gmock/gmock.h>

#include "station/live/server/feed.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

class LiveFeed : public testing::Test {
 protected:
  LiveFeed() {
    feed_.restart(true);
    feed_.on_idle_power(Watts{0.5});
    feed_.on_run({.pattern = "RW"}, 0, control_);
    feed_.on_phase(Phase::kRunning, now_);
  }

  /// Points of 5 ms, with one IO in each when `has_ios`.
  void draw(double watts, Duration time, bool has_ios = true) {
    for (const HostTime end = now_ + time; now_ < end;) {
      now_ += 5ms;
      if (has_ios) ++control_->completed;
      const PowerPoint point{now_, 5ms, Watts{watts - 0.25}, Watts{watts}, Watts{watts + 0.25}};
      feed_.on_power({&point, 1});
    }
  }
  Json news() { return Json::parse(feed_.news().back()); }
  Json history() { return Json::parse(feed_.greeting().back()); }

  ResultIndex results_;
  Feed feed_{results_};
  std::shared_ptr<iorunner::RunControl> control_ = std::make_shared<iorunner::RunControl>();
  HostTime now_{100s};
};

TEST_F(LiveFeed, ReadoutsAreWattsOverIopsAgainstIdle) {
  draw(2, 1s);
  const Json readout = news()["readout"];
  EXPECT_NEAR(readout["power_w"].get<double>(), 2, 1e-9);
  EXPECT_NEAR(readout["iops"].get<double>(), 200, 1e-6);
  EXPECT_NEAR(readout["energy_per_io_j"].get<double>(), 2 * 0.005, 1e-9);
  EXPECT_NEAR(readout["net_energy_per_io_j"].get<double>(), 1.5 * 0.005, 1e-9);
}

TEST_F(LiveFeed, ReadoutsForgetThePhaseBeforeAtOnce) {
  draw(2, 1s);
  feed_.on_phase(Phase::kTail, now_);
  draw(1, 100ms, false);
  const Json readout = news()["readout"];
  EXPECT_NEAR(readout["power_w"].get<double>(), 1, 1e-9);
  EXPECT_EQ(readout["iops"], 0);
  EXPECT_EQ(readout["energy_per_io_j"], nullptr);
}

TEST_F(LiveFeed, IosThatNobodyCountsAreUnknownAndNotZero) {
  feed_.on_run({.pattern = "command"}, 0, nullptr);
  draw(2, 1s);
  const Json message = news();
  EXPECT_EQ(message["readout"]["iops"], nullptr);
  EXPECT_EQ(message["iops"].back()[1], nullptr);
}

TEST_F(LiveFeed, MissingSamplesAreNeitherZerosNorBridged) {
  draw(2, 100ms);
  now_ += 500ms;
  draw(2, 100ms);
  const Json message = news();
  ASSERT_EQ(message["power"].size(), 21);
  EXPECT_EQ(message["power"][9], Json::array({0.1, 1.75, 2, 2.25}));
  EXPECT_EQ(message["power"][10][2], nullptr);
  EXPECT_EQ(message["power"][11], Json::array({0.61, 1.75, 2, 2.25}));
  EXPECT_NEAR(message["readout"]["power_w"].get<double>(), 2, 1e-9);
}

TEST_F(LiveFeed, ALateViewerGetsEachRowOnce) {
  draw(2, 1s);
  feed_.news();
  draw(3, 500ms);
  EXPECT_EQ(history()["power"].size(), 100);
  EXPECT_EQ(news()["power"].size(), 50);
  EXPECT_EQ(history()["power"].size(), 150);
}

TEST_F(LiveFeed, HistoryDoesNotGrowPastHalfAMinute) {
  for (int round = 0; round < 5; ++round) {
    draw(2, 10s);
    feed_.news();
  }
  const Json whole = history();
  EXPECT_EQ(whole["power"].size(), 3001);
  EXPECT_EQ(whole["phases"], Json::parse(R"([[0, "running", "RW", null]])"));
}

TEST_F(LiveFeed, AServerThatFallsBehindCostsAGapAndNoMemory) {
  draw(2, 60s);
  EXPECT_NEAR(news()["now_s"].get<double>(), Feed::kInboxSize / 2.0 * 0.005, 0.01);
  draw(2, 10ms);
  const Json rows = news()["power"];
  EXPECT_EQ(rows[rows.size() - 2][2], nullptr);
}

TEST_F(LiveFeed, ARestartTellsViewersToDropWhatTheyHave) {
  draw(2, 1s);
  feed_.news();
  feed_.restart(true);
  now_ = HostTime(1s);
  draw(3, 20ms);
  const Json message = news();
  EXPECT_EQ(message["whole"], true);
  EXPECT_EQ(message["power"].size(), 2);
}

}  // namespace
}  // namespace flipwatt::station
