#include <gmock/gmock.h>

#include "core/json.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class ReportCommand : public testing::Test {
 protected:
  std::string measure(const std::string& drive, const std::string& label) {
    const Path folder = scratch_ / drive;
    const Finished run = run_flipwatt({"run", "--target", "sim:" + drive, "--pattern", "SR", "--io-count", "200",
                                       "--rate", "20k", "--label", label, "--out", folder});
    EXPECT_EQ(run.status, 0) << run.err;
    return folder;
  }

  Scratch scratch_;
};

TEST_F(ReportCommand, ReplacesAReportAndNothingElse) {
  const std::string result = measure("mtron", "</title><b>");
  EXPECT_EQ(run_flipwatt({"report", result}).status, 0);
  const std::string page = content_of(Path(result) / "report.html");
  EXPECT_THAT(page, HasSubstr("<title>&lt;/title&gt;&lt;b&gt; (simulated)"));
  EXPECT_THAT(page, Not(HasSubstr("<b>")));

  const Path thesis = scratch_.write("thesis.html", "<!doctype html>\nmine");
  std::filesystem::create_symlink(thesis, scratch_ / "link.html");
  for (const Path& taken : {thesis, scratch_ / "link.html", scratch_.path(), scratch_ / "absent/page.html"}) {
    const Finished refused = run_flipwatt({"report", result, "--out", taken});
    EXPECT_EQ(refused.status, 2);
    EXPECT_THAT(refused.err, HasSubstr(taken.string()));
  }
  EXPECT_EQ(content_of(thesis), "<!doctype html>\nmine");
}

TEST_F(ReportCommand, RefusesAFolderThatIsNoResult) {
  const Finished refused = run_flipwatt({"report", scratch_.path(), "--out", scratch_ / "page.html"});
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("not a result folder"));
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "page.html"));
}

TEST_F(ReportCommand, CompareMarksASlowerDriveAndNotTheSameOne) {
  const std::string fast = measure("mtron", "fast"), slow = measure("kingston-dti", "slow");
  const Json rows = run_flipwatt({"compare", fast, slow, fast, "--json"}).json().at("rows");
  const auto time =
      std::find_if(rows.begin(), rows.end(), [](const Json& row) { return row.at("figure") == "response_time_s"; });
  ASSERT_NE(time, rows.end());
  EXPECT_NEAR(time->at("values").at(1).at("ratio"), 1.9 / 0.4, 2.0);  // Table 3 of the uFLIP paper
  EXPECT_EQ(time->at("values").at(1).at("exceeds_uncertainty"), true);
  EXPECT_EQ(time->at("values").at(2).at("exceeds_uncertainty"), false);

  EXPECT_THAT(run_flipwatt({"compare", fast, slow}).out, HasSubstr("slow (simulated)"));
  EXPECT_EQ(run_flipwatt({"compare", fast}).status, 2);
}

}  // namespace
}  // namespace flipwatt::test
