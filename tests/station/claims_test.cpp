// The limits are those of docs/datasheet.md.
#include <gmock/gmock.h>

#include "station/findings/datasheet.h"
#include "tests/station/made_up_runs.h"

namespace flipwatt::station {
namespace {

Json sheet_run(double watts, double peak_watts = 0, double iops = 1000) {
  const auto quantity = [](double value) { return Json{{"value", value}, {"u95", 0.1}}; };
  return {{"pattern", "SW"},
          {"benchmark", "cell"},
          {"complete", true},
          {"iops", iops},
          {"bytes_per_s", 4096 * iops},
          {"duration_s", 20},
          {"timeline", {{{"from_s", 0}, {"to_s", 20}}}},
          {"power_w", quantity(watts)},
          {"peak_power_1s_w", quantity(watts)},
          {"peak_power_100us_w", quantity(peak_watts)}};
}

Json with_warning(Json run, const char* code) {
  run["warnings"] = {{{"code", code}, {"message", ""}}};
  return run;
}

Result drive_of_40_watts(const std::vector<Json>& runs) {
  Result result = test::result_from({{"runs", runs}});
  result.setup.instrument = StreamInfo{.rate = 1e6};
  result.setup.target = TargetDescription{.drive = {.power_states = {{Watts{40}}}, .power_state = 0}};
  return result;
}

ClaimVerdict verdict_of(std::string_view name, const Result& result, bool complete = true) {
  const Datasheet sheet = make_datasheet(result, {.power_limit = Watts{40}}, complete);
  return std::ranges::find(sheet.claims, name, &SheetClaim::name)->verdict;
}

TEST(Claims, ThePeakLimitHasThreeRanges) {
  for (const auto& [mean, limit] : {std::pair{20.0, 30.0}, {27.0, 37.5}, {30.0, 39.0}}) {
    EXPECT_EQ(verdict_of("peak_power", drive_of_40_watts({sheet_run(mean, limit - 0.11)})), ClaimVerdict::kPass);
    EXPECT_EQ(verdict_of("peak_power", drive_of_40_watts({sheet_run(mean, limit + 0.05)})), ClaimVerdict::kCannotTell);
    EXPECT_EQ(verdict_of("peak_power", drive_of_40_watts({sheet_run(mean, limit + 0.11)})), ClaimVerdict::kFail);
  }
}

TEST(Claims, ARunInDoubtPreventsAPassButNotAFailureElsewhere) {
  for (const char* code : {"clipped", "samples_lost", "partial_coverage", "power_state_changed"}) {
    const Json doubtful = with_warning(sheet_run(10), code);
    EXPECT_EQ(verdict_of("max_power", drive_of_40_watts({sheet_run(10), doubtful})), ClaimVerdict::kCannotTell) << code;
    EXPECT_EQ(verdict_of("max_power", drive_of_40_watts({sheet_run(41), doubtful})), ClaimVerdict::kFail) << code;
  }
  EXPECT_EQ(verdict_of("max_power", drive_of_40_watts({sheet_run(10)}), false), ClaimVerdict::kCannotTell);
}

TEST(Claims, ACellThatIsTooShortForTheRuleCannotHideAboveTheLimit) {
  Json brief = sheet_run(45);
  brief.update({{"peak_power_1s_w", nullptr}, {"timeline", {{{"from_s", 0}, {"to_s", 0.5}}}}});
  EXPECT_EQ(verdict_of("max_power", drive_of_40_watts({sheet_run(10), brief})), ClaimVerdict::kCannotTell);
}

TEST(Claims, OnlyTheDrivesOwnSupplyIsJudged) {
  Result result = drive_of_40_watts({sheet_run(10)});
  result.setup.instrument->covers = Covers::kUsbPort;
  EXPECT_EQ(verdict_of("max_power", result), ClaimVerdict::kCannotTell);
  EXPECT_EQ(verdict_of("supply_limit", result), ClaimVerdict::kPass);
  result.setup.instrument->covers = Covers::kMachine;
  EXPECT_EQ(verdict_of("supply_limit", result), ClaimVerdict::kCannotTell);
  result.setup.instrument = StreamInfo{.rate = 1e6, .self_reported = true};
  EXPECT_EQ(verdict_of("max_power", result), ClaimVerdict::kCannotTell);
}

TEST(Claims, OcpsIdleLimitIsFiveWatts) {
  for (const auto& [watts, verdict] :
       {std::pair{4.85, ClaimVerdict::kPass}, {4.95, ClaimVerdict::kCannotTell}, {5.15, ClaimVerdict::kFail}}) {
    Json run = sheet_run(10);
    run.update({{"pattern", "idle"}, {"idle_power_w", {{"value", watts}, {"u95", 0.1}}}});
    const Datasheet sheet = make_datasheet(drive_of_40_watts({run}), {.claims = {"idle_limit"}}, true);
    EXPECT_EQ(std::ranges::find(sheet.claims, "idle_limit", &SheetClaim::name)->verdict, verdict) << watts;
  }
}

TEST(Claims, ADriveAboveTheLimitOfAnM2IsNotFailedSinceItMayBeNone) {
  for (const auto& [watts, verdict] : {std::pair{8.1, ClaimVerdict::kPass}, {8.4, ClaimVerdict::kCannotTell}}) {
    const Datasheet sheet =
        make_datasheet(drive_of_40_watts({sheet_run(watts)}), {.claims = {"m2_default_power"}}, true);
    EXPECT_EQ(std::ranges::find(sheet.claims, "m2_default_power", &SheetClaim::name)->verdict, verdict) << watts;
  }
}

TEST(SheetCells, RoundsGiveTheMeanOfTheLastFiveAndSayWhenThoseDiffer) {
  std::vector<Json> rounds;
  for (const double iops : {9000, 1040, 980, 1000, 1020, 960}) rounds.push_back(sheet_run(5, 6, iops));
  const SheetCell steady = make_datasheet(drive_of_40_watts(rounds), {}, true).cells.at(0);
  EXPECT_DOUBLE_EQ(steady.iops.value(), 1000);
  EXPECT_EQ(steady.rounds, 6);
  EXPECT_THAT(steady.marks, testing::IsEmpty());
  rounds.push_back(with_warning(sheet_run(5, 6, 700), "throttled"));
  EXPECT_THAT(make_datasheet(drive_of_40_watts(rounds), {}, true).cells.at(0).marks,
              testing::ElementsAre("throttled", "not_steady"));
}

}  // namespace
}  // namespace flipwatt::station
