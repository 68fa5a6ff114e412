// Expected values are those of the simulated drive below, and the limits in docs/datasheet.md.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <map>

#include "core/json.h"
#include "tests/support/paths.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;

/// It idles at 1 W, draws 2 W at any work in PS0 and 1.5 W in PS1, and sleeps at 200 mW, from which it wakes in 5 ms.
struct SheetDriveFile {
  double max_power = 2.06, burst_power = 0.85, sleep_power = 0.19, wake_time = 4.7e-3;

  std::string text() const {
    return fmt::format(R"({{"model": "Test", "capacity": "16M", "idle_power": "1W",
      "sleep_states": [{{"after": "100ms", "power": "200mW", "declared_power": {}, "declared_wake_time": {},
                         "wake": {{"time": "5ms", "power": "1W"}}}}],
      "housekeeping": {{"every": "200ms", "burst": {{"time": "200us", "power": {}}}}},
      "power_states": [{{"max_power": {}}}, {{"max_power": "1.6W", "speed": "50%", "power": "50%"}}],
      "page_map": {{"read": {{"latency": "200us", "bytes_per_s": "200M", "power": 0}},
                    "write": {{"latency": "200us", "bytes_per_s": "100M", "power": 0}},
                    "active_power": "1W", "page_size": "16K", "write_cache": "64K", "region_size": "16M",
                    "open_regions": 1, "dies": 4,
                    "die": {{"read": {{"time": "50us", "power": 0}}, "write": {{"time": "100us", "power": 0}},
                             "copy": {{"time": "100us", "power": 0}}, "erase": {{"time": "100us", "power": 0}},
                             "pages_per_block": 64, "valid_pages": 1, "scheme": "forced", "spare_blocks": 1}}}},
      "bench": {{"supply": "3.3V", "shunt": "10m", "gain": 100, "rate": "250k"}}}})",
                       sleep_power, wake_time, burst_power, max_power);
  }
};

class DatasheetCommand : public testing::Test {
 protected:
  Finished make(const Words& more, const SheetDriveFile& drive = {}) {
    out_ = scratch_ / fmt::format("sheet-{}", ++results_);
    const std::string file = scratch_.write("drive.json", drive.text());
    return run_flipwatt(Words{"datasheet", "--target", "sim:" + file, "--out", out_} + more);
  }
  Json sheet(const Words& more, const SheetDriveFile& drive = {}) {
    const Finished made = make(more + Words{"--json"}, drive);
    EXPECT_EQ(made.status, 0) << made.err;
    return made.json().at("datasheet");
  }

  /// By a claim's name and state, such as "max_power 0".
  static std::map<std::string, std::string> verdicts(const Json& sheet) {
    std::map<std::string, std::string> found;
    for (const Json& claim : sheet.at("claims")) {
      const Json& state = claim.at("power_state");
      found[text_at(claim, "name") + (state.is_null() ? "" : " " + state.dump())] = claim.at("verdict");
    }
    return found;
  }
  static Json cell(const Json& sheet, std::string_view name, const Json& state = {}) {
    for (const Json& one : sheet.at("cells")) {
      if (one.at("name") == name && one.at("power_state") == state) return one;
    }
    return {};
  }

  Scratch scratch_;
  std::string out_;
  int results_ = 0;
  Words brief_{"--procedure", source_folder() / "tests/formats/procedure-1.json"};
};

TEST_F(DatasheetCommand, ADriveThatJustKeepsEachLimitPasses) {
  const auto found = verdicts(sheet(brief_ + Words{"--power-limit", "2.06W"}));
  for (const char* claim :
       {"max_power 0", "max_power 1", "peak_power 0", "sleep_power 2", "wake_time 2", "supply_limit"})
    EXPECT_EQ(found.at(claim), "pass") << claim;
}

TEST_F(DatasheetCommand, ADriveThatJustBreaksEachLimitFails) {
  const auto found =
      verdicts(sheet(brief_ + Words{"--power-limit", "1.94W"},
                     {.max_power = 1.94, .burst_power = 1.15, .sleep_power = 0.17, .wake_time = 4.4e-3}));
  for (const char* claim : {"max_power 0", "peak_power 0", "sleep_power 2", "wake_time 2", "supply_limit"})
    EXPECT_EQ(found.at(claim), "fail") << claim;
  EXPECT_EQ(found.at("max_power 1"), "pass");
}

TEST_F(DatasheetCommand, NoVerdictComesFromALimitInsideTheIntervalOrFromASlowInstrument) {
  const auto straddled = verdicts(sheet(brief_ + Words{"--rate", "10k"}, {.max_power = 2.001}));
  EXPECT_EQ(straddled.at("max_power 0"), "cannot_tell");
  EXPECT_EQ(straddled.at("peak_power 0"), "cannot_tell");
  EXPECT_EQ(verdicts(sheet(brief_ + Words{"--rate", "400"}, {.max_power = 9})).at("max_power 0"), "cannot_tell");
  EXPECT_EQ(verdicts(sheet(brief_ + Words{"--rate", "1k", "--apst", "off"})).at("sleep_power 2"), "cannot_tell");
}

TEST_F(DatasheetCommand, TheStandardProcedureGivesTheDrivesFiguresAndAnalyzeGivesThemAgain) {
  const Json made = sheet({"--rate", "2k", "--cell", "500ms"});
  EXPECT_EQ(made.at("cells").size(), 17 + 2);
  EXPECT_TRUE(made.at("shortened"));
  EXPECT_NEAR(number_at(made, "idle/awake_power_w/value").value(), 1, 0.02);
  EXPECT_NEAR(number_at(made, "idle/asleep_power_w/value").value(), 0.2, 0.01);
  EXPECT_NEAR(number_at(made, "idle/wake_time_s/value").value(), 5e-3, 1e-4);
  const Json reads = cell(made, "seq-read-128k-qd32");
  EXPECT_NEAR(number_at(reads, "bytes_per_j/value").value() / 200e6, 1.0 / 2, 0.01);
  EXPECT_NEAR(number_at(cell(made, "rand-read-4k-qd32", 1), "power_w/value").value(), 1.5, 0.03);
  EXPECT_NEAR(number_at(cell(made, "light-read-4k"), "iops").value(), 100, 3);
  EXPECT_EQ(cell(made, "copy").at("io_count"), 8192 / 40);
  EXPECT_EQ(cell(made, "mixed-4k-qd32").at("read_share"), 0.7);
  EXPECT_EQ(verdicts(made).at("max_power 1"), "cannot_tell") << "no cell lasts the second of the rule";

  EXPECT_EQ(run_flipwatt({"analyze", out_, "--out", scratch_ / "again", "--json"}).json().at("datasheet"), made);
  EXPECT_THAT(run_flipwatt({"show", out_}).out, testing::AllOf(HasSubstr("SIMULATED"), HasSubstr("SHORTENED"),
                                                               HasSubstr("The simulated drive reads 200 MB/s")));
}

TEST_F(DatasheetCommand, AdvisesWithItsOwnFlagsAndPredictsBesideOtherSheets) {
  const Finished brief = make({"--procedure", "reads", "--rate", "50", "--cell", "100ms", "--json"});
  EXPECT_THAT(brief.out, HasSubstr("as with --cell "));
  EXPECT_THAT(brief.out, testing::Not(HasSubstr("--duration")));

  const Words flags{"--rate", "2k", "--cell", "200ms"};
  sheet(flags);
  const std::string first = out_;
  sheet(flags);
  const Finished predicted = run_flipwatt({"trace", "--suite", "transfer", "--predict", first, out_, "--json"});
  ASSERT_EQ(predicted.status, 0) << predicted.err;
  EXPECT_EQ(predicted.json().at("predictions").size(), 2);
}

TEST_F(DatasheetCommand, OcpRunsToItsEndInEachState) {
  const Json made = sheet({"--procedure", "ocp", "--rate", "1k", "--cell", "1s"});
  EXPECT_TRUE(made.at("complete"));
  EXPECT_NEAR(number_at(cell(made, "mixed-4k-qd128", 1), "power_w/value").value(), 1.5, 0.03);
  const auto found = verdicts(made);
  for (const char* claim : {"max_power 0", "idle_limit", "m2_default_power 0"})
    EXPECT_EQ(found.at(claim), "pass") << claim;
}

TEST_F(DatasheetCommand, PtsRunsEachTestUntilItIsSteady) {
  const Json made = sheet({"--procedure", "pts", "--daq", "none", "--cell", "50ms"});
  EXPECT_TRUE(made.at("complete"));
  EXPECT_EQ(made.at("cells").size(), 7 * 8 + 4 + 1 + 3 * 3);
  const Json writes = cell(made, "latency-4k-0r");
  EXPECT_EQ(writes.at("rounds"), 5);
  EXPECT_NEAR(number_at(writes, "mean_response_time_s").value(), 200e-6 + 4096.0 / 100e6, 5e-6);
  EXPECT_TRUE(writes.at("power_w").is_null());
}

TEST_F(DatasheetCommand, WritesNeedConsentAndReadsDoNot) {
  const std::string data(1 << 20, 'x'), file = scratch_.write("mine.bin", data);
  const Words words{"datasheet", "--target", file, "--daq", "none", "--cell", "10ms", "--out", scratch_ / "out"};
  const Finished refused = run_flipwatt(words);
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("--destroy"));
  const Finished read = run_flipwatt(words + brief_);
  EXPECT_THAT(read.out, HasSubstr("Response")) << read.err;
  EXPECT_EQ(content_of(file), data);
}

TEST_F(DatasheetCommand, ADryRunPrintsAProcedureThatCanBeGivenBack) {
  const Finished printed = run_flipwatt({"datasheet", "--procedure", "reads", "--dry-run"});
  EXPECT_THAT(printed.err, HasSubstr("writes nothing"));
  const auto planned = [&](const std::string& text) {
    return run_flipwatt({"datasheet", "--procedure", scratch_.write("own.json", text), "--dry-run", "--json"});
  };
  EXPECT_EQ(planned(printed.out).json().at("runs").size(), 1 + 9);
  std::string changed = printed.out;
  EXPECT_THAT(planned(changed.replace(changed.find("32G"), 3, "16G")).err, HasSubstr("a name of its own"));
}

}  // namespace
}  // namespace flipwatt::test
