// Plans as lists of steps: their order, what they decide from earlier runs, and resuming them.
#include <gmock/gmock.h>

#include "station/import/commit.h"
#include "station/import/conclusions.h"
#include "station/plan/plan_file.h"
#include "station/result/json.h"
#include "station/session/plan_job.h"
#include "station/store/stored_result.h"
#include "tests/support/paths.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;

PlanRequest request_in(std::string_view text) { return read_plan(Setting::parse(text, "plan")); }

Plan steps_for(std::string_view text, PlanSetting setting = {}) {
  setting.target = {"drive", TargetKind::kBlockDevice, 1ULL << 30};
  return make_plan(request_in(text), setting);
}

std::vector<std::string> patterns_in(const Plan& plan) {
  std::vector<std::string> found;
  for (const PlannedRun* run : plan.runs()) found.push_back(run->pattern);
  return found;
}

TEST(Steps, KeepTheirOrderAndOnlyNeighbouringBenchmarksAreSorted) {
  EXPECT_THAT(patterns_in(steps_for(R"({"pattern": "SR,RW,SR", "repeat": 2})")),
              ElementsAre("SR", "RW", "SR", "SR", "RW", "SR"));
  EXPECT_THAT(
      patterns_in(steps_for(R"({"repeat": 1, "steps": [{"pattern": "SW"}, {"bench": "baseline", "pattern": "RW"},
      {"bench": "baseline", "pattern": "RR"}, {"idle": "1s"}, {"bench": "baseline", "pattern": "SR"}]})")),
      ElementsAre("SW", "RR", "RW", "idle", "SR"));
}

TEST(Steps, APreparationStaysInTheTargetSpaceOrElseInTheRange) {
  const auto space = [](std::string_view text) { return std::get<Prepare>(steps_for(text).steps.at(0)).space; };
  EXPECT_EQ(space(R"({"range": "64M", "steps": [{"prepare": "random"}]})"), (Space{0, 64 << 20}));
  EXPECT_EQ(space(R"({"range": "32G", "target_offset": "1M", "steps": [{"prepare": "random"}]})"),
            (Space{1 << 20, 1023 << 20}));
  EXPECT_EQ(space(R"({"range": "64M", "target_size": "2M", "steps": [{"prepare": "random"}]})"), (Space{0, 2 << 20}));
  EXPECT_TRUE(request_in(R"({"steps": [{"prepare": "discarded"}, {"pattern": "RR"}]})").issues(Mode::kWrite));
  EXPECT_FALSE(request_in(R"({"steps": [{"idle": "auto"}, {"rest": 1}, {"pattern": "RR"}]})").issues(Mode::kWrite));
}

TEST(Steps, TheIdleStepOutlastsTheDrivesTimers) {
  const auto longest = [](Duration timer) {
    const PlanSetting setting{.drive = {.power_states = {{.is_operational = false, .entered_after = timer}}}};
    return steps_for(R"({"steps": [{"idle": "auto"}]})", setting).runs().at(0)->parameters.longest_pause;
  };
  EXPECT_EQ(longest(2s), 10s);
  EXPECT_EQ(longest(8s), 16s);
}

TEST(Steps, RoundsGoOnUntilTheLastFiveOfTheWatchedCellAreSteady) {
  const Plan plan = steps_for(
      R"({"steps": [{"rounds": 9, "steady": "w", "steps": [{"name": "w", "pattern": "RW"}, {"pattern": "RR"}]}]})");
  const auto rounds_with = [&](const std::vector<double>& iops) {
    std::vector<RunResult> runs;
    while (true) {
      const std::vector<PlanStep> round = std::get<FollowUp>(plan.steps.at(0)).next({runs, runs});
      if (round.empty()) return runs.size() / 2;
      for (const PlanStep& step : round) {
        RunResult& run = runs.emplace_back(RunResult{run_heading(std::get<PlannedRun>(step))});
        run.iops = run.benchmark == "w" ? iops.at(run.repetition - 1) : 1000.0 * run.repetition;
      }
    }
  };
  EXPECT_EQ(rounds_with({900, 300, 100, 101, 99, 100, 102, 100, 100}), 7);
  EXPECT_EQ(rounds_with({9, 8, 7, 6, 5, 4, 3, 2, 1}), 9);
}

TEST(Steps, AMistakeIsNamedWithItsPlace) {
  const auto refusal = [](std::string_view text) { return test::refusal([&] { steps_for(text); }); };
  EXPECT_THAT(refusal(R"({"steps": [{"idel": "1s"}]})"), HasSubstr("did you mean 'idle'"));
  EXPECT_THAT(refusal(R"({"steps": [{"idle": "1ms"}]})"), HasSubstr("steps[0].idle"));
  EXPECT_THAT(refusal(R"({"steps": [{"idle": 1}, {"idle": 2}]})"), HasSubstr("one idle step"));
  EXPECT_THAT(refusal(R"({"steps": [{"prepare": "randon"}]})"), HasSubstr("steps[0].prepare"));
  EXPECT_THAT(refusal(R"({"steps": [{"rounds": 5, "steady": "x", "steps": [{"pattern": "RR"}]}]})"),
              HasSubstr("steps[0].steady"));
}

class StopAfter : public Observer {
 public:
  explicit StopAfter(std::size_t runs) : runs_(runs) {}
  void on_run_stored(std::size_t index, const RunResult& /*figures*/) override {
    if (index + 1 == runs_) stop.request_stop();
  }
  std::stop_source stop;

 private:
  std::size_t runs_;
};

/// Starts or resumes the plan, and stops it once the result has that many runs.
Result carried_out(RunRequest request, const Path& out, std::size_t runs = 0) {
  request.out = out;
  request.resumes = true;
  PlanJob job(std::move(request));
  Bench bench = job.open_bench();
  ResultWriter result = job.resumption() ? job.resumption()->go_on(job.setup(bench))
                                         : ResultWriter::create(out, "", true, job.setup(bench));
  StopAfter observer(runs);
  Session session(bench, result, {&observer}, observer.stop.get_token());
  result.finish(job.execute(session));
  return StoredResult(out).result();
}

std::vector<Json> headings_of(const Result& result) {
  std::vector<Json> headings;
  for (const RunResult& run : result.runs) headings.push_back(identifying_json(run));
  return headings;
}

TEST(Steps, AFileOfVersion2GivesOneResultOfAllKindsAndResumesAnywhere) {
  const test::Scratch scratch;
  const RunRequest request{.plan = load_plan(test::source_folder() / "tests/formats/plan-v2.json"),
                           .bench = {.target = {.name = "sim:nvme"}, .power = {.rate = 2000}}};
  const Result whole = carried_out(request, scratch / "whole");
  ASSERT_EQ(whole.runs.size(), 1 + 1 + 2 + 5 * 2);  // idle, the write, a read in two other states, five steady rounds
  EXPECT_EQ(whole.runs[2].parameters.power_state, 1U);
  EXPECT_EQ(whole.setup.state.value().name, "sequential");
  for (const std::size_t runs : {1U, 3U, 7U}) EXPECT_FALSE(carried_out(request, scratch / "parts", runs).complete);
  const Result resumed = carried_out(request, scratch / "parts");
  EXPECT_TRUE(resumed.complete);
  EXPECT_EQ(headings_of(resumed), headings_of(whole));
  EXPECT_NEAR(resumed.sections.idle_states.value().levels.at(0).power.value.value, 1, 0.03);
}

TEST(Steps, TuningResumesWithTheCountsThatItsStoredRunsCallFor) {
  const test::Scratch scratch;
  const RunRequest request{
      .plan = {.steps = {TuneSettings{.baselines = {Baseline::kRandomRead, Baseline::kRandomWrite}}}},
      .bench = {.target = {.name = "sim:mtron"}, .power = {.daq = "none"}}};
  const Result whole = carried_out(request, scratch / "whole");
  ASSERT_GT(whole.runs.size(), 2);
  EXPECT_FALSE(carried_out(request, scratch / "parts", 1).sections.tuning);
  const Result resumed = carried_out(request, scratch / "parts");
  EXPECT_EQ(headings_of(resumed), headings_of(whole));
  EXPECT_GT(load_profile(scratch / "parts").slow_reads, 1s);
}

TEST(Steps, AResultOfRelease11ResumesInTheOrderThatItWasSortedInto) {
  const test::Scratch scratch;
  const RunRequest request{.plan = request_in(R"({"pattern": "SW,RR", "repeat": 2, "io_count": 50})"),
                           .bench = {.target = {.name = "sim:sata"}, .power = {.daq = "none"}}};
  ResultSetup setup = describe(open_bench(request.bench));
  setup.state = {.name = "random"};
  setup.plan = {.runs = 4, .pause = 1s, .digest = "762b92c33f0dd84f"};  // as release 1.1 stored it
  ResultWriter::create(scratch / "old", "", true, setup);
  const Result result = carried_out(request, scratch / "old");
  ASSERT_EQ(result.runs.size(), 4);
  EXPECT_EQ(result.runs[1].pattern, "RR");
}

TEST(Steps, RepetitionsShareTheLargestIoIgnoreThatAnyOfThemFound) {
  const test::Scratch scratch;
  ResultWriter result = ResultWriter::create(scratch / "out", "", true, {});
  for (const unsigned repetition : {1U, 2U}) {
    IoLog log;
    HostTime now;
    for (int i = 0; i < 2000; ++i) {
      const Duration time = (repetition == 2 && i < 300 ? 100us : 1000us) + i % 3 * 1us;
      log.push_back({.submit = now, .response_time = time, .size = 4096});
      now += time;
    }
    analyze_and_commit(result, result.begin_run(),
                       {.heading = {.pattern = "RW", .experiment = 1, .repetition = repetition}, .log = log}, {},
                       sync::Method::kAuto);
  }
  ASSERT_EQ(StoredResult(result.folder()).result().runs.at(0).io_ignore, 0U);
  add_summary(result);
  const std::vector<RunResult> runs = StoredResult(result.folder()).result().runs;
  EXPECT_GE(runs.at(1).io_ignore, 300U);
  EXPECT_EQ(runs.at(0).io_ignore, runs.at(1).io_ignore);
}

}  // namespace
}  // namespace flipwatt::station
