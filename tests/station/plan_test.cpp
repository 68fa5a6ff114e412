#include "station/plan/plan.h"

#include <gmock/gmock.h>

#include "station/plan/plan_cost.h"
#include "station/plan/plan_file.h"
#include "station/result/json.h"
#include "tests/support/paths.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using Numbers = std::vector<std::uint64_t>;
using Settings = std::vector<std::pair<std::string, std::string>>;

constexpr std::uint64_t kMebibyte = 1 << 20, kGiB = 1 << 30;

PlanSetting drive(std::uint64_t size = 256 * kGiB, std::uint32_t sector_size = 512) {
  return {.target = {"drive", TargetKind::kBlockDevice, size, sector_size}, .state = DeviceState::kRandom};
}

Plan plan_of(const Settings& settings, const PlanSetting& setting = drive()) {
  Experiment experiment;
  for (const auto& [key, text] : settings) experiment.set(key, text);
  return make_plan({.steps = {NamedExperiment{experiment}}}, setting);
}

std::string refusal_of(const Settings& settings, const PlanSetting& setting = drive()) {
  return test::refusal([&] { plan_of(settings, setting); });
}

std::vector<PlannedRun> runs_in(const Plan& plan) {
  std::vector<PlannedRun> runs;
  for (const PlannedRun* run : plan.runs()) runs.push_back(*run);
  return runs;
}

Numbers column(const Plan& plan, const char* key) {
  Numbers values;
  for (const PlannedRun& run : runs_in(plan)) values.push_back(json_of(run.parameters).at(key).get<std::uint64_t>());
  return values;
}

std::vector<std::string> names(const Plan& plan) {
  std::vector<std::string> found;
  for (const PlannedRun& run : runs_in(plan)) found.push_back(run.pattern + std::to_string(run.repetition));
  return found;
}

Space space_of(const PlannedRun& run, const std::string& prefix = "") {
  return {json_of(run.parameters).at(prefix + "target_offset_bytes"),
          json_of(run.parameters).at(prefix + "target_size_bytes")};
}

TEST(Plan, APatternRunsOnceOverTheWholeTargetWithTheUsersSeed) {
  const Plan plan = plan_of({{"pattern", "SW"}, {"seed", "9"}});
  ASSERT_THAT(names(plan), ElementsAre("SW1"));
  EXPECT_EQ(space_of(runs_in(plan)[0]), (Space{0, 256 * kGiB}));
  EXPECT_THAT(column(plan, "seed"), ElementsAre(9));
  EXPECT_FALSE(plan.runs()[0]->io_ignore);
  EXPECT_EQ(plan.pause, 1s);
}

TEST(Plan, ABenchmarkRunsThriceWithReadsFirstAndSequentialWritesLast) {
  EXPECT_THAT(names(plan_of({{"bench", "baseline"}})),
              ElementsAre("SR1", "RR1", "SR2", "RR2", "SR3", "RR3", "RW1", "RW2", "RW3", "SW1", "SW2", "SW3"));
}

TEST(Plan, SeveralBenchmarksRunOnceEachWithThePatternsThatTheyHave) {
  const Plan plan = plan_of({{"bench", "baseline, Partitioning,baseline"}, {"pattern", "RR,SR"}, {"repeat", "1"}});
  // Partitioning has no random pattern, and 1 to 256 partitions in doublings.
  EXPECT_THAT(column(plan, "partitions"), ElementsAre(1, 1, 1, 2, 4, 8, 16, 32, 64, 128, 256));
  EXPECT_THAT(refusal_of({{"bench", "baseline,localty"}}), HasSubstr("locality"));
  EXPECT_THAT(refusal_of({{"bench", "order,locality"}, {"values", "1"}}), HasSubstr("needs one benchmark"));
}

TEST(Plan, AProfileOnlyRaisesTheCountsOfASweep) {
  PlanSetting setting = drive();
  setting.profile.emplace().patterns = {{Baseline::kSequentialRead, {.io_count = 300}},
                                        {Baseline::kRandomRead, {.io_count = 5000}}};
  const Plan plan =
      plan_of({{"bench", "alignment"}, {"values", "512"}, {"pattern", "SR,RR"}, {"repeat", "1"}}, setting);
  EXPECT_THAT(column(plan, "io_count"), ElementsAre(1024, 5000));
}

TEST(Plan, AllHasEveryValueOfTable1AndSequentialWritesShareNoSpace) {
  const Plan plan = plan_of({{"bench", "all"}, {"repeat", "1"}});
  EXPECT_EQ(plan.runs().size(), 4 * (1 + 14 + 8 + 5 + 9 + 7) + 2 * (17 + 9) + 2 * (9 + 11) + 6 * 7);
  EXPECT_THAT(plan.notes, testing::IsEmpty());
  std::uint64_t used = 0;
  for (const PlannedRun& run : runs_in(plan)) {
    EXPECT_FALSE(run.follows_reset);
    if (run.pattern.find("SW") == std::string::npos) continue;
    const Space space = space_of(run, run.pattern.ends_with("/SW") ? "mix_" : "");
    EXPECT_GE(space.offset, used) << run.benchmark;
    used = space.end() + json_of(run.parameters).at("io_shift_bytes").get<std::uint64_t>();
  }
}

TEST(Plan, NoRunOfABenchmarkLeavesTheUsersRegion) {
  const Plan plan =
      plan_of({{"bench", "all"}, {"repeat", "1"}, {"target_offset", "3T"}, {"target_size", "100M"}, {"io_count", "40"}},
              drive(4096 * kGiB));
  const Space region{3072 * kGiB, 100 * kMebibyte};
  for (const PlanStep& step : plan.steps) {
    const auto* reset = std::get_if<Prepare>(&step);
    EXPECT_EQ(reset != nullptr ? reset->space : region, region);
  }
  for (const PlannedRun& run : runs_in(plan)) {
    const Workload workload = run.workload();
    for (const auto& worker : workload.workers) {
      for (std::uint64_t left = worker->count(); left > 0; --left) {
        const Request io = worker->next();
        ASSERT_TRUE(io.offset >= region.offset && io.offset + io.size <= region.end())
            << to_text(json_of(run_heading(run)));
      }
    }
  }
}

TEST(Plan, TheStateIsResetOnlyWhenTheSpacesAreUsedUp) {
  PlanSetting setting = drive(128 * kMebibyte);  // room for four runs of 1024 × 32 KiB
  const Settings nine{{"pattern", "SW"}, {"repeat", "9"}};
  const Plan plan = plan_of(nine, setting);
  for (std::size_t i = 0; i < 9; ++i) {
    EXPECT_EQ(space_of(runs_in(plan)[i]), (Space{i % 4 * 32 * kMebibyte, 32 * kMebibyte}));
    EXPECT_EQ(plan.runs()[i]->follows_reset, i == 4 || i == 8);
  }
  EXPECT_EQ(cost_of(plan, 0, setting, false).state_bytes, 256 * kMebibyte);
  setting.state.reset();
  const Plan unknown = plan_of(nine, setting);
  EXPECT_FALSE(unknown.runs()[4]->follows_reset);
  EXPECT_EQ(unknown.notes.at(0).code, "state_unknown");
}

TEST(Plan, CountsScaleInAMixSoThatTheRarerPatternGetsItsShare) {
  const Plan plan = plan_of({{"bench", "mix"},
                             {"pattern", "SR/RW"},
                             {"values", "1,8"},
                             {"io_count", "500"},
                             {"io_ignore", "100"},
                             {"repeat", "1"}});
  EXPECT_THAT(column(plan, "io_count"), ElementsAre(1000, 4500));
  EXPECT_EQ(plan.runs()[1]->io_ignore, 900);
  EXPECT_EQ(plan.runs()[1]->varies, "ratio");
  EXPECT_THAT(column(plan_of({{"pattern", "SR/RW"}, {"ratio", "3"}}), "io_count"), ElementsAre(4 * 2048));
  EXPECT_THAT(column(plan_of({{"pattern", "SR/RW"}, {"ratio", "3"}, {"io_count", "200"}}), "io_count"),
              ElementsAre(200));
}

TEST(Plan, ValuesThatTheDriveCannotTakeAreLeftOutButRefusedByName) {
  const Plan plan = plan_of({{"bench", "granularity"}, {"pattern", "RR"}, {"repeat", "1"}}, drive(kGiB, 4096));
  EXPECT_EQ(column(plan, "io_size_bytes").front(), 4096);
  EXPECT_THAT(plan.notes.at(0).message, AllOf(HasSubstr("512 B, 1 KiB, 2 KiB"), HasSubstr("4096-byte sectors")));
  EXPECT_THAT(refusal_of({{"bench", "granularity"}, {"values", "512,4K"}}, drive(kGiB, 4096)), HasSubstr("sectors"));
  EXPECT_THAT(refusal_of({{"bench", "granularity"}, {"io_size", "512"}}, drive(kGiB, 4096)), HasSubstr("sectors"));
  EXPECT_THAT(refusal_of({{"bench", "locality"}, {"values", "2G"}}, drive(kGiB)), HasSubstr("more than the 1 GiB"));
}

TEST(Plan, RefusesWhatMakesNoSense) {
  EXPECT_THAT(refusal_of({{"bench", "localty"}}), HasSubstr("did you mean 'locality'"));
  EXPECT_THAT(refusal_of({{"bench", "all"}, {"values", "1"}}), HasSubstr("--values needs one benchmark"));
  EXPECT_THAT(refusal_of({{"bench", "order"}, {"pattern", "RW"}}), HasSubstr("nothing to vary"));
  EXPECT_THAT(refusal_of({{"pattern", "RR"}, {"io_count", "10"}, {"io_ignore", "10"}}), HasSubstr("leaves none"));
  EXPECT_THAT(refusal_of({{"pattern", "RR"}, {"target_offset", "1T"}}), HasSubstr("past the end"));
  EXPECT_THAT(refusal_of({{"bench", "all"}, {"repeat", "10000"}}), HasSubstr("lower --repeat"));
}

TEST(Plan, AProfileGivesCountsThePauseAndTheEstimate) {
  PlanSetting setting = drive();
  setting.profile = {.patterns = {{Baseline::kRandomWrite, {.io_ignore = 150, .io_count = 3000, .response_time = 9ms}}},
                     .pause = 5s};
  const Plan plan = plan_of({{"pattern", "RW"}, {"repeat", "2"}, {"pause", "1ms"}}, setting);
  EXPECT_EQ(plan.runs()[0]->io_ignore, 150);
  const PlanCost cost = cost_of(plan, 0, setting, false);
  EXPECT_EQ(cost.written_bytes, 6000 * (32 << 10));
  EXPECT_NEAR(cost.waits.count(), 5 + 2 * 2.999, 1e-6);
  EXPECT_NEAR(cost.time.count(), cost.waits.count() + 6000 * 9e-3, 0.1);
  EXPECT_EQ(cost_of(plan, 1, setting, false).ios, 3000);
  EXPECT_FALSE(plan_of({{"pattern", "RW"}, {"io_ignore", "auto"}}, setting).runs()[0]->io_ignore);
}

TEST(Plan, ADurationTakesThePlaceOfTheCountInEveryRun) {
  const Plan plan = plan_of({{"bench", "mix"}, {"values", "1,8"}, {"duration", "2min"}, {"repeat", "1"}});
  ASSERT_EQ(plan.runs().size(), 12);
  for (const PlannedRun& run : runs_in(plan)) {
    EXPECT_EQ(run.parameters.duration, 2min);
    EXPECT_FALSE(run.parameters.io_count);
    EXPECT_EQ(run.workload().duration, 2min);
  }
  EXPECT_THAT(refusal_of({{"pattern", "RR"}, {"duration", "1s"}, {"io_count", "9"}}), HasSubstr("leave one out"));
  EXPECT_THAT(refusal_of({{"pattern", "RR"}, {"duration", "0"}}), HasSubstr("the duration is"));
  EXPECT_THAT(refusal_of({{"pattern", "RR"}, {"round", "1s"}}), HasSubstr("needs --until-steady"));
}

TEST(Plan, ARunUntilSteadyHasRoundsAndALimit) {
  const auto rule = [](Settings settings) {
    settings.insert(settings.end(), {{"pattern", "RW"}, {"until_steady", "true"}});
    return plan_of(settings).runs().at(0)->formula->end;
  };
  EXPECT_EQ(rule({}), (EndRule{25min, 1min}));
  EXPECT_EQ(rule({{"round", "2s"}}), (EndRule{50s, 2s}));
  EXPECT_EQ(rule({{"duration", "1h"}}), (EndRule{1h, 1min}));
  EXPECT_EQ(rule({{"duration", "30s"}}), (EndRule{30s, 3s}));
}

TEST(Plan, AProfilesDurationHoldsUnlessTheUserSaysWhenRunsEnd) {
  PlanSetting setting = drive();
  setting.profile.emplace().patterns = {{Baseline::kRandomWrite, {.duration = 90s}}};
  EXPECT_EQ(plan_of({{"pattern", "SR/RW"}}, setting).runs()[0]->parameters.duration, 90s);
  EXPECT_EQ(plan_of({{"pattern", "RW"}, {"duration", "1s"}}, setting).runs()[0]->parameters.duration, 1s);
  EXPECT_EQ(plan_of({{"pattern", "RW"}, {"io_count", "50"}}, setting).runs()[0]->parameters.io_count, 50);
  EXPECT_EQ(plan_of({{"pattern", "SR"}}, setting).runs()[0]->parameters.io_count, 1024);
}

TEST(Plan, TheCostOfAPatternIsThatOfItsIos) {
  PlannedRun run =
      *plan_of({{"pattern", "SR+RW/SW"}, {"parallel", "3"}, {"ratio", "4"}, {"burst", "7"}, {"io_count", "1003"}})
           .runs()[0];
  const PlanCost by_formula = cost_of(run, drive());
  run.formula.reset();
  const PlanCost by_ios = cost_of(run, drive());
  EXPECT_EQ(by_formula.read_bytes, by_ios.read_bytes);
  EXPECT_EQ(by_formula.written_bytes, by_ios.written_bytes);
  EXPECT_NEAR(by_formula.waits.count(), by_ios.waits.count(), 1e-9);
}

TEST(Plan, ATimedRunHasAnExactTimeAndALimitOnItsWrites) {
  PlanSetting setting = drive();
  setting.profile.emplace().patterns = {{Baseline::kRandomWrite, {.io_count = 1, .response_time = 1ms}}};
  const PlanCost cost = cost_of(plan_of({{"pattern", "RW"}, {"duration", "100s"}}, setting), 0, setting, false);
  EXPECT_EQ(cost.time, 100s);
  EXPECT_NEAR(static_cast<double>(cost.written_bytes), 100'000.0 * (32 << 10), 1 << 16);
  EXPECT_NEAR(static_cast<double>(cost.most_written_bytes), 100 / 5e-6 * (32 << 10), 1 << 16);
}

TEST(Plan, EachPowerStateIsAnExperimentAndRepetitionsAlternateTheirOrder) {
  PlanSetting setting = drive();
  setting.power_states = {0, 1, 2};
  const Plan plan = plan_of({{"bench", "power-states"}, {"pattern", "RR"}, {"repeat", "2"}}, setting);
  EXPECT_THAT(column(plan, "power_state"), ElementsAre(0, 1, 2, 2, 1, 0));
  for (const PlannedRun& run : runs_in(plan)) {
    EXPECT_EQ(run.experiment, *run.parameters.power_state + 1);
    EXPECT_EQ(run.varies, "power_state");
  }
  EXPECT_EQ(plan_of({{"bench", "power-states"}}, setting).runs().size(), 4 * 3 * 3);
}

TEST(PlanFile, ACountAndADurationReplaceEachOther) {
  const test::Scratch scratch;
  PlanRequest request = load_plan(scratch.write("plan", R"({"duration": 5, "experiments": [{"pattern": "SR"},
      {"pattern": "RR", "io_count": 10}, {"pattern": "RW", "until_steady": true, "round": 0.5}]})"));
  const Plan plan = make_plan(request, drive());
  EXPECT_EQ(plan.runs()[0]->formula->end, (EndRule{5s}));
  EXPECT_EQ(plan.runs()[1]->parameters.io_count, 10);
  EXPECT_EQ(plan.runs()[2]->formula->end, (EndRule{5s, 500ms}));
  Experiment flags;
  flags.set("duration", "1s");
  request.experiments()[1]->overlay(flags);
  EXPECT_EQ(make_plan(request, drive()).runs()[1]->parameters.duration, 1s);
}

TEST(PlanFile, ReadsVersion1) {
  const Plan plan = make_plan(load_plan(test::source_folder() / "tests/formats/plan-v1.json"), drive());
  ASSERT_THAT(names(plan), ElementsAre("RW1", "RW2", "SR1", "SR1", "RR1", "RR1"));
  EXPECT_EQ(column(plan, "io_size_bytes"), Numbers(6, 4096));
  EXPECT_EQ(json_of(plan.runs()[3]->parameters).at("pause_s"), 0.002);
  EXPECT_EQ(json_of(plan.runs()[0]->parameters).at("pause_s"), 0.001);
  EXPECT_EQ(plan.runs()[0]->io_ignore, 100);
  EXPECT_EQ(plan.pause, 2s);
  EXPECT_EQ(std::get<Prepare>(plan.steps[0]).state, DeviceState::kSequential);
  EXPECT_EQ(plan.steps.size(), 7);
}

TEST(PlanFile, NamesThePlaceOfAMistake) {
  const test::Scratch scratch;
  int files = 0;
  const auto refusal = [&](std::string_view text) {
    return test::refusal([&] { load_plan(scratch.write(std::to_string(++files), text)); });
  };
  EXPECT_THAT(refusal(R"({"experiments": [{"pattern": "RW", "io_sise": 1}]})"), HasSubstr("did you mean 'io_size'"));
  EXPECT_THAT(refusal(R"({"experiments": [{"pattern": "RW"}, {"pattern": "WW"}]})"),
              HasSubstr("experiments[1].pattern"));
  EXPECT_THAT(refusal(R"({"experiments": [{"io_size": "4K"}]})"), HasSubstr("nothing to run"));
  EXPECT_THAT(refusal(R"({"experiments": []})"), HasSubstr("is empty"));
  EXPECT_THAT(refusal(R"({"format_version": 3, "pattern": "RW"})"), HasSubstr("version"));
}

}  // namespace
}  // namespace flipwatt::station
