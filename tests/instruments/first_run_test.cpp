// What a first run on real hardware relies on: the check with a resistor, and the bug report.
#include <gmock/gmock.h>

#include "tests/instruments/meter_reading.h"
#include "tests/instruments/together.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;

TEST(ResistorCheck, PassesARightStationAndNamesWhatIsWrongWithOthers) {
  Together cases;
  // 10 Ω behind a shunt of 100 mΩ on 5.05 V draw 0.5 A at 5 V, so the shunt drops 50 mV.
  const auto add = [&](std::string millivolts, Words flags, std::string words) {
    cases.add(words, [=] {
      const Scratch sensor;
      sensor.write("name", "ina3221");
      sensor.write("update_interval", "10");
      sensor.write("in4_input", millivolts + "000");
      const Finished finished = run_flipwatt(
          Words{"meter", "--duration", "300ms", "--daq", "hwmon:" + sensor.path().string(), "--supply", "5.05V"} +
          flags);
      EXPECT_EQ(finished.status, words.starts_with("Passed") ? 0 : 3) << finished.err;
      EXPECT_THAT(finished.out, HasSubstr(words));
    });
  };
  const Words load{"--resistor", "10ohm", "--across", "5V"}, shunt{"--shunt", "100m"};
  add("50", load + shunt, "Passed: the station reads this load rightly");
  add("0", Words{"--resistor", "none"} + shunt, "Passed: the station reads zero");
  add("3", Words{"--resistor", "none"} + shunt, "does not read zero");
  add("53", load + shunt, "reads 1.06 times the true power");
  add("50", load + Words{"--shunt", "10m"}, "×10 switch");
  add("-50", load + shunt, "reversed");
  add("0", load + shunt, "sees no load");
  add("50", load + shunt + Words{"--shunt-tolerance", "30%"}, "would hide a fault");
}

TEST(ResistorCheck, PassesANoisyAnalyzerUnderItsRealDriver) {
  const StandInBench bench({.idle_watts = 2.5});
  const Finished finished = run_meter(
      "sigrok:fx2lafw", bench.circuit_flags() + Words{"--rate", "200k", "--resistor", "10ohm", "--across", "5V"},
      bench.environment());
  EXPECT_EQ(finished.status, 0) << finished.out << finished.err;
  EXPECT_EQ(number_at(finished.json(), "expected_power_w/value"), 2.5);
}

TEST(BugReport, HoldsTheFiguresAndNothingPrivate) {
  const Scratch folder;
  create_directory(folder / "secret-sensor");
  folder.write("secret-sensor/name", "ina226");
  folder.write("secret-sensor/update_interval", "10");
  folder.write("secret-sensor/power1_input", "2000000");
  const std::string source = "hwmon:" + (folder / "secret-sensor").string();
  const Words work{"--pattern", "RR", "--io-count", "20", "--idle-watch", "400ms", "--tail-limit", "400ms"};
  const Words names{"--target", folder / "secret-file", "--meter", "secret-meter=" + source, "--label=secret label"};
  const Finished run = run_flipwatt(
      Words{"run", "--json", "--scratch-size", "1M", "--daq", source, "--out", folder / "secret-out"} + work + names);
  ASSERT_NE(run.status, 2) << run.err;
  const Finished finished =
      run_flipwatt({"devices", "--bug-report", "--watch", "0", "--daq", source, "--result", folder / "secret-out"});
  ASSERT_EQ(finished.status, 0) << finished.err;
  for (const std::string& words : Words{"secret", "/", "serial", '"' + text_at(run.json(), "setup/host/name") + '"'}) {
    Json report = finished.json();
    report["host"].erase("distribution");                      // GNU/Linux
    for (Json& drive : report["drives"]) drive.erase("link");  // Gb/s
    report["result"]["setup"]["target"].erase("link");
    EXPECT_THAT(report.dump(), testing::Not(HasSubstr(words)));
  }
  const Json report = finished.json();
  EXPECT_EQ(report.at("instruments").back().at("model"), "ina226");
  EXPECT_EQ(text_at(report, "result/setup/instrument/driver"), "hwmon");
  EXPECT_EQ(number_at(lookup(report, "result/runs").at(0), "io_count"), 20);
  EXPECT_THAT(lookup(report, "result/flags").get<Words>(), testing::Contains("--label"));
}

}  // namespace
}  // namespace flipwatt::test
