#include <gmock/gmock.h>

#include "core/json.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;

TEST(Demo, MeasuresTheFourBaselinesWithoutOverwritingAnEarlierDemo) {
  const Scratch scratch;
  std::filesystem::create_directory(scratch / "flipwatt-demo");
  const Finished demo = Process(Words{"env", "-C", scratch.path()} + flipwatt_command({"demo", "--json"})).wait();
  ASSERT_EQ(demo.status, 0) << demo.err;
  EXPECT_TRUE(is_empty(scratch / "flipwatt-demo"));
  EXPECT_TRUE(exists(scratch / "flipwatt-demo-2/report.html"));

  const Json result = demo.json();
  EXPECT_EQ(result["simulated"], true);
  std::map<std::string, Json> runs;
  for (const Json& run : result["runs"]) runs[run["pattern"]] = run;
  ASSERT_EQ(runs.size(), 4);
  EXPECT_GT(number_at(runs["RW"], "startup"), 0);
  EXPECT_GT(number_at(runs["RW"], "energy_per_io_j/value"), number_at(runs["SW"], "energy_per_io_j/value"));
  EXPECT_GT(number_at(runs["SW"], "energy_per_io_j/value"), number_at(runs["SR"], "energy_per_io_j/value"));
}

TEST(Demo, RefusesMistakesBeforeTouchingAnything) {
  const Scratch scratch;
  const std::string disk = scratch.write("disk.img", "somebody's data"), fresh = scratch / "fresh.img";
  const std::vector<std::pair<Words, std::string>> mistakes = {
      {{"demo", "--target", "sim:nvme"}, "--target needs --live"},
      {{"demo", "--live", "--port", "70000"}, "65535"},
      {{"demo", "--live", "--port", "0", "--out", scratch.path()}, scratch.path()},
      {{"demo", "--live", "--port", "0", "--target", disk, "--destroy", disk, "--read-only"}, "contradict"},
      {{"serve", scratch / "missing", "--port", "0", "--target", fresh, "--daq", "none"}, "missing"},
      {{"run", "--target", "sim:sata", "--pattern", "SR", "--out", scratch / "out", "--port", "0"}, "need --serve"}};
  for (const auto& [words, reason] : mistakes) {
    const Finished finished = run_flipwatt(words);
    EXPECT_EQ(finished.status, 2) << reason;
    EXPECT_THAT(finished.err, HasSubstr(reason));
  }
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.path()), {}), 1);
  EXPECT_EQ(content_of(disk), "somebody's data");
}

}  // namespace
}  // namespace flipwatt::test
