#include "station/live/booth/booth.h"

#include <gmock/gmock.h>

#include <thread>

#include "station/live/booth/captions.h"
#include "station/live/booth/replay.h"
#include "station/live/booth/tour.h"
#include "tests/station/made_up_runs.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

/// Passes IOs on, notes whether any wrote, and fails when told to.
class SpiedTarget : public iorunner::Target {
 public:
  explicit SpiedTarget(std::unique_ptr<iorunner::Target> target) : target_(std::move(target)) {}
  const TargetInfo& info() const override { return target_->info(); }
  Clock& clock() override { return target_->clock(); }
  void discard(std::uint64_t, std::uint64_t) override { was_written = true; }
  iorunner::RunOutcome run(Workload workload, iorunner::RunControl& control) override {
    if (workload.writes) was_written = true;
    if (is_unplugged) return {.error = "/a/private/path is gone"};
    return target_->run(std::move(workload), control);
  }

  std::atomic<bool> was_written = false, is_unplugged = false;

 private:
  std::unique_ptr<iorunner::Target> target_;
};

/// The Mtron of the uFLIP paper in virtual time, so that a tour of two minutes takes a second.
class BoothTest : public testing::Test {
 protected:
  BoothTest() {
    auto spied = std::make_unique<SpiedTarget>(std::move(bench_.target));
    drive_ = spied.get();
    bench_.target = std::move(spied);
  }

  ResultWriter create(const Path& folder, const std::string& label = "") {
    return ResultWriter::create(folder, label, true, describe(bench_));
  }
  [[nodiscard]] std::jthread open(bool writes, bool unattended) {
    booth_.emplace(&bench_, view_,
                   BoothSettings{.folder = scratch_.path(),
                                 .writes = writes,
                                 .unattended = unattended,
                                 .create_result = [this](auto folder, auto label) { return create(folder, label); },
                                 .on_failure = [this](const std::string&) { ++failures_; }});
    return std::jthread([this](const std::stop_token& stop) { booth_->run(stop); });
  }
  template <class Condition>
  bool eventually(Condition condition) {
    for (int tries = 0; tries < 60000; ++tries) {
      state_ = view_.feed().state();
      if (condition()) return true;
      std::this_thread::sleep_for(5ms);
    }
    return false;
  }

  test::Scratch scratch_;
  Bench bench_ = open_bench({.target = {.name = "sim:mtron", .writes = true}, .power = {.rate = 20e3}});
  SpiedTarget* drive_ = nullptr;
  LiveView view_{{.listen = {.port = 0}}};
  std::optional<Booth> booth_;
  std::atomic<int> failures_ = 0;
  Json state_;
};

// The uFLIP paper's Mtron takes 9 ms for a random write, once its start-up phase is over.
TEST_F(BoothTest, TheStartUpPhaseDoesNotSetTheLengthOfAMeasurement) {
  Stage stage(bench_, view_);
  stage.play({Baseline::kRandomWrite}, 20ms, {});
  EXPECT_NEAR(static_cast<double>(stage.ios_in(2s, {Baseline::kRandomWrite}, {})), 2 / 0.009, 60);
}

TEST_F(BoothTest, ReadsAreNotRankedWhileTheDriveWorksOffWrites) {
  Stage stage(bench_, view_);
  stage.enter();
  stage.play({Baseline::kRandomWrite}, 3s, {});
  stage.play({Baseline::kSequentialRead}, 2s, {});
  EXPECT_EQ(view_.feed().state()["scores"].size(), 1);
  stage.play({Baseline::kSequentialRead}, 5s, {});
  EXPECT_EQ(view_.feed().state()["scores"].size(), 2);
}

TEST(Captions, StatesThatAreTiedAreBothNamed) {
  PowerStateSweep sweep;
  sweep.least_energy_state = 0;
  sweep.tied_states = {1};
  EXPECT_EQ(compared_states(sweep).title, "PS0 and PS1 are tied for the least energy");
}

TEST_F(BoothTest, TheTourFindsWhatThePaperFoundAndSaysSo) {
  Stage stage(bench_, view_);
  ResultWriter result = create(scratch_ / "tour");
  std::vector<Json> findings;
  ASSERT_TRUE(
      give_tour({stage, view_.feed(), result, {}, [&] { findings.push_back(view_.feed().state()["caption"]); }}));

  const Json runs = json_of(StoredResult(result.folder()).result().runs);
  ASSERT_EQ(runs.size(), 6);
  const auto time = [&](int run) { return number_at(runs[run], "response_time_s/mean").value(); };
  EXPECT_NEAR(runs[2]["startup"].get<double>(), 125, 10);
  EXPECT_NEAR(time(3), 9e-3, 1e-3);
  EXPECT_NEAR(time(4), 0.4e-3, 0.05e-3);
  EXPECT_LT(time(0), time(3) / 2) << "the start-up phase flatters writes";
  EXPECT_GT(time(1), time(4) * 1.25) << "earlier writes slow reads";

  ASSERT_EQ(findings.size(), 5);
  EXPECT_THAT(text_at(findings[1], "title"), HasSubstr(runs[2]["startup"].dump()));
  EXPECT_THAT(text_at(findings[2], "title"), testing::ContainsRegex("slow for 2\\.[2-7]"));
  EXPECT_THAT(text_at(findings[3], "title"), HasSubstr("times the energy"));
  EXPECT_THAT(text_at(findings[4], "title"), HasSubstr("came after the last IO"));
}

TEST_F(BoothTest, WithoutAnInstrumentTheTourStillFindsThePause) {
  bench_.source.reset();
  bench_.circuit.reset();
  Stage stage(bench_, view_);
  ResultWriter result = create(scratch_ / "tour");
  std::vector<std::string> titles;
  give_tour(
      {stage, view_.feed(), result, {}, [&] { titles.push_back(text_at(view_.feed().state(), "caption/title")); }});
  EXPECT_THAT(titles, testing::Contains(testing::ContainsRegex("slow for 2\\.[2-7]")));
}

TEST_F(BoothTest, AnUnattendedLoopKeepsOnlyItsLastToursAndWritesNothingToAVisitorsStick) {
  {
    const std::jthread thread = open(false, true);
    ASSERT_TRUE(eventually([&] { return exists(scratch_ / "tour-5"); }));
  }
  EXPECT_FALSE(exists(scratch_ / "tour-2"));
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch_.path()), {}), 1 + Booth::kToursKept);
  EXPECT_EQ(state_["offer"]["patterns"], Json::array({"SR", "RR"}));
  EXPECT_FALSE(drive_->was_written);
  EXPECT_EQ(failures_, 0);
}

TEST_F(BoothTest, WhenTheHardwareFailsTheLastTourIsReplayedAndMarked) {
  const std::jthread thread = open(false, true);
  ASSERT_TRUE(eventually([&] { return exists(scratch_ / "tour-2"); }));
  EXPECT_EQ(state_["replay"], false);
  drive_->is_unplugged = true;
  ASSERT_TRUE(eventually([&] { return state_["activity"] == "replay" && state_["caption"] != nullptr; }));
  EXPECT_EQ(state_["replay"], true);
  EXPECT_EQ(state_["simulated"], true);
  EXPECT_NE(state_["problem"], nullptr);
  EXPECT_THAT(state_.dump(), Not(HasSubstr("private")));

  drive_->is_unplugged = false;
  view_.controls().request({Action::Kind::kMeasure});
  EXPECT_TRUE(eventually([&] { return state_["replay"] == false && state_["problem"] == nullptr; }));
}

TEST_F(BoothTest, AReplayTellsTheStoredEnergyAndIos) {
  struct Adder : Observer {
    void on_run(const RunHeading&, std::uint64_t, const std::shared_ptr<const iorunner::RunControl>& given) override {
      control = given;
    }
    void on_phase(Phase phase, HostTime) override { phases.push_back(phase); }
    void on_power(std::span<const PowerPoint> points) override {
      for (const PowerPoint& point : points) energy += point.mean * point.length;
    }
    std::shared_ptr<const iorunner::RunControl> control;
    std::vector<Phase> phases;
    Joules energy;
  } adder;
  Stage stage(bench_, view_);
  ResultWriter result = create(scratch_ / "result");
  stage.measure(result, plan_pattern(stage.pattern({Baseline::kRandomWrite}, 200)), {}, {});
  const StoredRun run = StoredResult(result.folder()).load_run(0);

  Clock& clock = bench_.target->clock();
  const HostTime start = clock.now();
  replay_run(run, adder, clock, [] { return false; });
  EXPECT_NEAR(to_seconds(clock.now() - start), to_seconds(run.power->duration()), 0.021);
  EXPECT_NEAR(adder.energy / run.power->over({{}, run.power->duration()}).energy, 1, 0.005);
  EXPECT_EQ(adder.control->completed, 200);
  EXPECT_THAT(adder.phases, testing::IsSupersetOf({Phase::kIdle, Phase::kRunning, Phase::kTail}));
}

RunResult run_costing(double seconds, Json joules) {
  return test::run_from({{"io_count", 500},
                         {"io_ignore", 100},
                         {"response_time_s", {{"mean", seconds}}},
                         {"energy_per_io_j", {{"value", joules}}}});
}

TEST(Captions, SayHowFarTheBadMeasurementWasOff) {
  const Caption caption = good_beside_bad({run_costing(8e-3, 20e-3), run_costing(1e-3, 1e-3)},
                                          {run_costing(2e-3, 4e-3), run_costing(3e-3, 1.02e-3)});
  EXPECT_EQ(caption.title, "A write really takes 5.0 times the energy");
  std::vector<std::string> verdicts;
  for (const auto& row : caption.table) verdicts.push_back(row.back());
  EXPECT_THAT(verdicts,
              testing::ElementsAre("Bad was", "75% too low", "80% too low", "3.0 times too high", "about right"));
}

TEST(Captions, ClaimNothingThatWasNotMeasured) {
  const RunResult timed = run_costing(1e-3, nullptr);
  EXPECT_EQ(good_beside_bad({timed, timed}, {timed, timed}).title, "The good measurement beside the bad");
  EXPECT_EQ(found_startup(timed).title, "No start-up phase showed");
  EXPECT_EQ(found_pause(timed, 200ns, {}).title, "Reads recover at once");
  EXPECT_THAT(background_work(timed).text, HasSubstr("was not measured"));
  const Json within_noise = {{"net_energy_j", {{"value", 1}}}, {"tail_energy_j", {{"value", 0.01}, {"u95", 0.02}}}};
  EXPECT_THAT(background_work(test::run_from(within_noise)).title, HasSubstr("nothing for later"));
}

}  // namespace
}  // namespace flipwatt::station
