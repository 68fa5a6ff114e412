#include "core/file_creation.h"

#include <gmock/gmock.h>

#include "tests/support/scratch.h"

namespace flipwatt {
namespace {

TEST(WholeFile, HasNoNameUntilItIsFinished) {
  const test::Scratch scratch;
  WholeFile file(scratch / "table.csv");
  file.write("a,b\n");
  EXPECT_FALSE(std::filesystem::exists(scratch / "table.csv"));
  file.finish();
  EXPECT_EQ(test::content_of(scratch / "table.csv"), "a,b\n");
}

TEST(WholeFile, LeavesNothingUnlessItIsFinished) {
  const test::Scratch scratch;
  WholeFile(scratch / "written").write("half");
  {
    WholeFile drafted(scratch / "drafted");
    OutputFile(drafted.draft()).write("half");
  }
  EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
}

TEST(WholeFile, NeverTakesThePlaceOfAnotherFile) {
  const test::Scratch scratch;
  WholeFile written(scratch / "name"), drafted(scratch / "name");
  OutputFile(drafted.draft()).write("new");
  OutputFile(scratch / "name").write("the user's");
  EXPECT_THAT(test::refusal([&] { written.finish(); }), testing::HasSubstr("is not overwritten"));
  EXPECT_THAT(test::refusal([&] { drafted.finish(); }), testing::HasSubstr("is not overwritten"));
  EXPECT_THAT(test::refusal([&] { WholeFile(scratch / "name"); }), testing::HasSubstr("is not overwritten"));
  EXPECT_EQ(test::content_of(scratch / "name"), "the user's");
}

}  // namespace
}  // namespace flipwatt
