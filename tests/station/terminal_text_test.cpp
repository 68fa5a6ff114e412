#include <gmock/gmock.h>

#include "core/warnings/host.h"
#include "core/warnings/signal.h"
#include "station/output/terminal/brief_warnings.h"
#include "station/output/terminal/result_text.h"
#include "tests/station/made_up_runs.h"

namespace flipwatt::station {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST(BriefWarnings, PutTheGravestFirstKeepUnknownOnesWholeAndCountTheRest) {
  Warning later;
  later.code = "from_a_later_version";
  later.message = "Something. Do this.";
  const BriefWarnings brief =
      brief_warnings({{warning::kCpuGovernor, "The clock varies. Fix it."},
                      later,
                      {warning::kRunTooShort, "It took 16 ms. Use --duration 5s. (3 more like it.)"},
                      {warning::kClipped, "A long story."}});
  EXPECT_EQ(brief.others, 1);
  ASSERT_EQ(brief.shown.size(), 3);
  EXPECT_EQ(brief.shown[0].code, "clipped");
  EXPECT_THAT(brief.shown[1].message, testing::EndsWith("instrument. Use --duration 5s."));
  EXPECT_EQ(brief.shown[2].message, "Something. Do this.");
}

TEST(ResultText, ALongResultLeadsWithItsConclusionsOnlyForAPerson) {
  Json runs = {{{"pattern", "SR"}, {"benchmark", "baseline"}}};
  for (int incr = 1; incr <= 100; ++incr) {
    runs.push_back({{"pattern", "SW"}, {"benchmark", "order"}, {"varies", "incr"}, {"parameters", {{"incr", incr}}}});
  }
  const Result result = test::result_from({{"runs", runs}, {"hints", {{{"number", 1}, {"hint", "Larger IOs pay"}}}}});
  const std::string brief = result_text(result, Detail::kConclusionsFirst);
  EXPECT_LT(brief.find("Larger IOs pay"), brief.find("SR"));
  EXPECT_THAT(brief, testing::AllOf(HasSubstr("100 more rows"), Not(HasSubstr("order SW"))));
  EXPECT_THAT(result_text(result), testing::AllOf(HasSubstr("order SW 100"), HasSubstr("Larger IOs pay")));
}

TEST(ResultText, SaysWhenTheTailIsALargeShare) {
  const auto text = [](double share) {
    return result_text(test::result_from({{"runs", {{{"power_w", {{"value", 2}}}, {"tail_share", share}}}}}));
  };
  EXPECT_THAT(text(0.75), HasSubstr("took 75% of the energy"));
  EXPECT_THAT(text(0.01), Not(HasSubstr("after the last IO")));
}

TEST(ResultText, ShowsSizeAndThroughputAndLeavesOutATailThatIsOnlyNoise) {
  const auto text = [](double tail) {
    const Json run = {{"pattern", "RR"},
                      {"parameters", {{"io_size_bytes", 4096}}},
                      {"bytes_per_s", 40.96e6},
                      {"iops_per_w", Estimate<double>{5000, 50}},
                      {"tail_energy_j", Estimate<double>{tail, 999e-6}}};
    return result_text(test::result_from({{"runs", Json::array({run})}}));
  };
  EXPECT_THAT(text(23e-6), testing::ContainsRegex("IO size +MB/s +IO/s per W\nRR +4 KiB +41.0 +5.00 k"));
  EXPECT_THAT(text(0.5), HasSubstr("Tail"));
}

TEST(ResultText, TwelveSteadyRunsGetOneLine) {
  Json runs;
  for (int index = 1; index <= 12; ++index) {
    const Json rounds = std::vector<Json>(5 + index % 3, Json::object());
    runs.push_back({{"parameters", {{"queue_depth", index}}}, {"steady", {{"reached", true}, {"rounds", rounds}}}});
  }
  const std::string text = result_text(test::result_from({{"runs", runs}}));
  EXPECT_THAT(text, HasSubstr("All 12 runs were steady after 5 to 7 rounds"));
  EXPECT_EQ(text.find("steady"), text.rfind("steady"));
}

TEST(ResultText, IdleIsNoShareOfARunInWhichTheDriveSlept) {
  const auto text = [](double share) {
    return result_text(test::result_from({{"runs", {{{"replay", Json::object()}, {"idle_energy_share", share}}}}}));
  };
  EXPECT_THAT(text(0.8), HasSubstr("took 80%"));
  EXPECT_THAT(text(1.27), Not(HasSubstr("%")));
}

TEST(ResultText, ARateTooLowForSingleIosIsNotShownBesideMeans) {
  Result result{.runs = {RunResult()}};
  result.runs[0].warnings = {{warning::kRateTooLow, "Slow."}, {warning::kClipped, "Clipped."}};
  EXPECT_THAT(warnings_to_show(result), testing::ElementsAre(testing::Field(&Warning::code, "clipped")));
}

}  // namespace
}  // namespace flipwatt::station
