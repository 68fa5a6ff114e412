#include <gmock/gmock.h>

#include "core/json.h"
#include "core/random.h"
#include "tests/support/paths.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;

const Words kCircuit{"--shunt", "500m", "--gain", "20", "--supply", "5V"};

/// From an instrument that reads 7% high with an offset of 0.15 V.
std::string record(const Scratch& scratch, double amperes) {
  Random random(1, static_cast<std::uint64_t>(amperes * 100));
  std::string text = "time_s,CH1\n";
  for (int k = 0; k < 2000; ++k)
    text += fmt::format("{},{:.5f}\n", k / 1e3, 10.7 * amperes + random.normal(0.15, 0.005));
  return scratch.write(fmt::format("{}.csv", amperes), text);
}

Words calibrate(const Scratch& scratch, const std::string& middle_load) {
  return Words{"calibrate",
               "--point",
               "0A=" + record(scratch, 0),
               "--point",
               middle_load + "=" + record(scratch, 0.2),
               "--point",
               "0.4A=" + record(scratch, 0.4),
               "--out",
               scratch / "bench.json"} +
         kCircuit;
}

TEST(Calibrate, GuidesThroughLoadsOnALiveInstrumentAndForgivesASlip) {
  const Scratch scratch;
  // At each question the "user" changes what the instrument reads, lets that reach it, and answers.
  const std::string user = R"(
    echo 0.15 > level; mkfifo answers
    set -o pipefail
    "$@" 2>&1 < answers | {
      exec 3> answers
      for step in 0.15: 2.29:lots 2.29:200mA 4.43:0.4A 4.43:; do
        while read -r line && [[ $line != Unplug* && $line != Connect* ]]; do :; done
        echo "${step%:*}" > next; mv next level; sleep 0.5; echo "${step#*:}" >&3
      done
      cat
    })";
  const Finished guided =
      Process(Words{"bash", "-c", user, "user"} +
              flipwatt_command({"calibrate", "--daq", "pipe:sh -c 'while sleep 0.01; do cat level; done'", "--duration",
                                "0.5s", "--out", scratch / "bench.json"}) +
              kCircuit)
          .wait();
  ASSERT_EQ(guided.status, 0) << guided.out;
  const Json fit = Json::parse(content_of(scratch / "bench.json")).at("channels").at(0);
  EXPECT_NEAR(*number_at(fit, "gain"), 1.07, 1e-4);
  EXPECT_NEAR(*number_at(fit, "offset"), 0.15, 1e-4);
}

TEST(Calibrate, CorrectsAnAnalysisIsCopiedIntoItAndIsNeverOverwritten) {
  const Scratch scratch;
  const Finished made = run_flipwatt(calibrate(scratch, "200mA"));
  ASSERT_EQ(made.status, 0) << made.err;
  EXPECT_THAT(made.out, HasSubstr("residual"));
  const std::string saved = content_of(scratch / "bench.json");
  const Json result = run_flipwatt(Words{"analyze", "--power", record(scratch, 0.3), "--calibration",
                                         scratch / "bench.json", "--out", scratch / "result", "--json"} +
                                   kCircuit)
                          .json();
  EXPECT_NEAR(*number_at(result, "recording/power_w/value"), 0.3 * (5 - 0.15), 3e-4);
  EXPECT_EQ(lookup(result, "setup/circuit/calibration"), Json::parse(saved));
  EXPECT_EQ(run_flipwatt(calibrate(scratch, "200mA")).status, 2);
  EXPECT_EQ(content_of(scratch / "bench.json"), saved);
}

TEST(Calibrate, ShowsABadFitAndSavesNothing) {
  const Scratch scratch;
  const Finished refused = run_flipwatt(calibrate(scratch, "250mA"));
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.out, HasSubstr("residual"));
  EXPECT_THAT(refused.err, HasSubstr("not on a line"));
  EXPECT_FALSE(std::filesystem::exists(scratch / "bench.json"));
}

TEST(Station, AddsTwoRailsAndRefusesAFlagForOne) {
  const Scratch scratch;
  std::string text = "time_s,CH1,CH2\n";
  for (int k = 0; k < 100; ++k) text += fmt::format("{},1.25,0.5\n", k / 100.0);
  const Words analyze{"analyze",
                      "--power",
                      scratch.write("disk.csv", text),
                      "--station",
                      source_folder() / "examples/stations/two-rails.json",
                      "--out",
                      scratch / "result",
                      "--json"};
  EXPECT_THAT(run_flipwatt(analyze + Words{"--gain", "20"}).err, HasSubstr("2 rails"));
  EXPECT_NEAR(*number_at(run_flipwatt(analyze).json(), "recording/energy_j/value"), 0.5 * 4.975 + 0.5 * 11.99, 1e-5);
}

TEST(Shunt, NamesPartsThatFit) {
  const Finished chosen = run_flipwatt({"shunt", "--supply", "3.3V", "--peak", "9W", "--idle", "5mW", "--gain", "100"});
  EXPECT_THAT(chosen.out, HasSubstr("--shunt 0.01 --gain 100 --supply 3.3V --clips-at 4.8V"));
  EXPECT_THAT(chosen.err, HasSubstr("few_steps"));
}

}  // namespace
}  // namespace flipwatt::test
