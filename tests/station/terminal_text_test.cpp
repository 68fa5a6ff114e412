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

}  // namespace
}  // namespace flipwatt::station
