#include "station/import/rate_columns.h"

#include <gmock/gmock.h>

#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

TEST(RateColumns, OfSeveralDrivesOnlyTheNamedOneCounts) {
  const auto record = [](const char* first, const char* second, const char* device) {
    const std::vector<formats::IoRateColumn> columns{{first, false, false, {{0s, 3}}},
                                                     {second, false, false, {{0s, 0}, {2s, 100}}}};
    return record_of_columns(columns, {0s, 10s}, {.device = device});
  };
  const formats::ImportedLog open = record("sda read", "sdb read", "");
  EXPECT_TRUE(open.runs.empty());
  EXPECT_EQ(open.warnings.at(0).code, "several_drives");
  EXPECT_DOUBLE_EQ(record("sda read", "sdb read", "sdb").runs.at(0).total().reads, 800);
  EXPECT_DOUBLE_EQ(record("Read Rate", "Read Rate", "#1").runs.at(0).total().reads, 30);
  EXPECT_THAT(test::refusal([&] { record("sda read", "sdb read", "sdc"); }), testing::HasSubstr("sda read, sdb read"));
}

}  // namespace
}  // namespace flipwatt::station
