// What libsigrok's and the kernel's drivers get wrong or leave unsaid.
#include <gmock/gmock.h>

#include <csignal>

#include "daq/indexer.h"
#include "daq/pace.h"
#include "power/meter_pace.h"
#include "records/memory_recording.h"
#include "tests/instruments/meter_reading.h"
#include "tests/instruments/scpi_stand_in.h"
#include "tests/instruments/serial_stand_ins.h"
#include "tests/instruments/together.h"

namespace flipwatt::test {
namespace {

using namespace std::chrono_literals;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

void expect_reading(const Finished& finished, double watts, const Words& codes = {}) {
  ASSERT_EQ(finished.status, 0) << finished.err;
  EXPECT_NEAR(number_at(finished.json(), "power_w").value_or(0), watts, 0.01 * watts);
  EXPECT_EQ(warning_codes(finished.json()), codes);
}

void expect_refused(const Finished& finished, const std::string& words) {
  EXPECT_EQ(finished.status, 2);
  EXPECT_THAT(finished.err, HasSubstr(words));
}

/// A Digitek DT4000ZC's display of 0.400 A DC, ten times a second. `buttons` is 1 for HOLD and 2 for REL.
SerialStandIn::Turn multimeter(unsigned buttons) {
  std::string packet;
  for (const unsigned nibble : {7U, 7U, 0xDU, 0xAU, 7U, 7U, 0xDU, 7U, 0xDU, 0U, 0U, buttons, 8U, 0U}) {
    packet += static_cast<char>((packet.size() + 1) << 4 | nibble);
  }
  return [packet, due = 0.0](std::string_view) mutable {
    if (seconds_now() < due) return std::string();
    due = seconds_now() + 0.1;
    return packet;
  };
}

TEST(Drivers, SuppliesAndMultimetersGiveTheirTrueWattsOrAreRefused) {
  const StandInBench bench;
  Together cases;
  const auto add = [&](const std::string& driver, const SerialStandIn::Turn& turn, const Words& flags,
                       const std::function<void(const Finished&)>& check) {
    cases.add(driver, [=, &bench] {
      const SerialStandIn meter(turn);
      check(run_meter(fmt::format("sigrok:{}:conn={}", driver, meter.path()), flags, bench.environment()));
    });
  };
  const auto two_watts = [](const Finished& finished) { expect_reading(finished, 2); };
  const auto korad = answering({{"*IDN?", "KORADKA3005PV2.0"},
                                {"VOUT1?", "05.00"},
                                {"IOUT1?", "0.400"},
                                {"VSET1?", "05.00"},
                                {"ISET1?", "1.000"},
                                {"STATUS?", "A"}},
                               '?');
  add("korad-kaxxxxp", korad, {}, two_watts);
  add("korad-kaxxxxp", korad, {"--channel", "V", "--shunt", "50m", "--gain", "50", "--supply", "5V"},
      [](const Finished& finished) { expect_refused(finished, "rail's own voltage"); });
  add("manson-hcs-3xxx",
      answering({{"GMOD\r", "3102\rOK\r"}, {"GETD\r", "050000400\rOK\r"}, {"GMAX\r", "360500\rOK\r"}}, '\r'), {},
      two_watts);
  // Its driver sends the limit of 1.5 A as the current.
  add("gwinstek-gpd",
      answering({{"*IDN?\n", "GW INSTEK,GPD-2303S,SN:1,V2.10\n"},
                 {"STATUS?\n", "11011110\n"},
                 {"ISET1?\n", "1.500A\n"},
                 {"VSET1?\n", "5.000V\n"},
                 {"IOUT1?\n", "0.400A\n"},
                 {"VOUT1?\n", "5.000V\n"},
                 {"ISET2?\n", "1.000A\n"},
                 {"VSET2?\n", "12.000V\n"},
                 {"IOUT2?\n", "0.100A\n"},
                 {"VOUT2?\n", "12.000V\n"}},
                '\n'),
      {}, two_watts);
  add("digitek-dt4000zc", multimeter(0), {"--supply", "5V"},
      [](const Finished& finished) { expect_reading(finished, 2, {"driver_unconfirmed"}); });
  add("digitek-dt4000zc", multimeter(1), {"--supply", "5V"},
      [](const Finished& finished) { expect_refused(finished, "is on HOLD"); });
  add("digitek-dt4000zc", multimeter(2), {"--supply", "5V"},
      [](const Finished& finished) { expect_refused(finished, "is on REL"); });
}

TEST(Drivers, ScopesAreCorrectedOrRefused) {
  const StandInBench bench({.usb = {kHantek6022}});
  Together cases;
  cases.add("LeCroy",
            [] { expect_refused(run_meter("sigrok:lecroy-xstream:conn=tcp-raw/127.0.0.1/1"), "vertical offset"); });
  cases.add("Hantek", [&] {
    expect_reading(run_meter("sigrok:hantek-6xxx:coupling=DC:vdiv=250mV",
                             bench.circuit_flags() + Words{"--channel", "CH2"}, bench.environment()),
                   0.5);
  });
  cases.add("the rate of the memory", [&] {
    const ScpiStandIn scope(ScpiModel::kHamegScope, bench.world(), {{":SRAT?", "5e6"}});
    // 1200 points on 12 divisions of 1 ms.
    EXPECT_NEAR(number_at(run_meter(scope.source()).json(), "instrument/rate_hz").value_or(0), 100e3, 1);
  });
  cases.add("slow to answer", [&] {
    const ScpiStandIn scope(ScpiModel::kHamegScope, bench.world(), {}, 110ms);
    expect_reading(run_meter(scope.source(), bench.circuit_flags()), 0.5);
  });
  cases.add("Siglent", [&] {
    const ScpiStandIn scope(ScpiModel::kSiglentScope, bench.world(), {{"CPL?", "A1M"}});
    expect_refused(run_meter(scope.source()), "AC coupling");
  });
}

// Its driver waits 7 s for each frame, so this takes half a minute.
TEST(Drivers, DISABLED_ASiglentIsFreedFromEachFrame) {
  const StandInBench bench;
  const ScpiStandIn scope(ScpiModel::kSiglentScope, bench.world());
  const Finished finished = run_meter(scope.source(), bench.circuit_flags());
  expect_reading(finished, 0.5);
  EXPECT_EQ(number_at(finished.json(), "instrument/rate_hz"), 100e3);
}

std::string sensor_in(const Scratch& folder, const std::map<std::string, std::string>& files) {
  folder.write("update_interval", "10");
  for (const auto& [name, content] : files) folder.write(name, content + "\n");
  return "hwmon:" + folder.path().string();
}

TEST(Hwmon, SaturationShuntAndMicrovoltsAreKnown) {
  const Scratch full, unset, triple, other;
  const std::string saturated = sensor_in(full, {{"name", "ina226"},
                                                 {"shunt_resistor", "100000"},
                                                 {"in1_input", "4850"},
                                                 {"curr1_input", "819"},
                                                 {"power1_input", "3972500"}});
  EXPECT_THAT(warning_codes(run_meter(saturated).json()), Contains("clipped"));

  const std::string ina226 = sensor_in(unset, {{"name", "ina226"},
                                               {"shunt_resistor", "10000"},
                                               {"in1_input", "5000"},
                                               {"curr1_input", "400"},
                                               {"power1_input", "2000000"}});
  expect_refused(run_meter(ina226, {"--shunt", "100m"}),
                 "echo 100000 | sudo tee " + (unset / "shunt_resistor").string());
  expect_reading(run_meter(ina226, {"--shunt", "10m"}), 2);
  expect_reading(run_meter(ina226), 2, {"instrument_setting"});
  expect_reading(run_meter(ina226, {"--shunt", "10m", "--supply", "12V"}), 2, {"circuit_unused"});

  const std::string ina3221 = sensor_in(triple, {{"name", "ina3221"},
                                                 {"shunt1_resistor", "100000"},
                                                 {"shunt2_resistor", "100000"},
                                                 {"in1_input", "4960"},
                                                 {"in2_input", "12000"},
                                                 {"in4_input", "40000"},
                                                 {"curr1_input", "400"},
                                                 {"curr2_input", "100"}});
  expect_reading(run_meter(ina3221), 1.984);
  expect_reading(run_meter(ina3221, {"--channel", "curr2"}), 1.2);
  expect_reading(run_meter(ina3221, {"--channel", "in4", "--shunt", "100m", "--voltage-channel", "in1"}), 1.984);

  expect_reading(run_meter(sensor_in(other, {{"name", "amdgpu"}, {"power1_average", "7000000"}})), 7,
                 {"driver_unconfirmed"});
}

TEST(Hwmon, ThePowerRegistersStepIsInTheInterval) {
  const Scratch folder;
  // At 2 mΩ a step is 25 × 2.5 µV / 2 mΩ, so anything from 31.25 mW to just under 62.5 mW reads as one step.
  const std::string sensor =
      sensor_in(folder, {{"name", "ina226"}, {"shunt_resistor", "2000"}, {"power1_input", "31250"}});
  const Json check = run_meter(sensor, {"--resistor", "none"}).json();
  EXPECT_NEAR(number_at(check.at("instrument").at("channels").at(0), "step").value_or(0), 0.03125, 1e-9);
  EXPECT_GT(number_at(check, "measured_power_w/u95"), 0.03125);
}

TEST(Hwmon, APowerZMeasuresItsBusWhicheverWayItIsPluggedIn) {
  const Scratch folder;
  const Finished finished = run_meter(
      sensor_in(folder, {{"name", "powerz"}, {"in0_input", "5100"}, {"in1_input", "1670"}, {"curr1_input", "-400"}}));
  expect_reading(finished, 2.04, {"usb_port_power"});
  EXPECT_EQ(text_at(finished.json(), "instrument/covers"), "usb_port");
}

TEST(Hwmon, ARegisterOfAllOnesIsNoPower) {
  const Scratch folder;
  const std::string sensor = sensor_in(folder, {{"name", "amdgpu"}, {"power1_input", "2000000"}});
  const std::jthread glitches([&](const std::stop_token& stop) {
    for (int turn = 0; !stop.stop_requested(); ++turn, std::this_thread::sleep_for(15ms)) {
      replace_file(folder / "power1_input", turn % 4 == 0 ? "4294967295" : "2000000", Durability::kCrash);
    }
  });
  expect_reading(run_meter(sensor), 2, {"driver_unconfirmed"});
}

/// What a trial makes of a meter that is asked every 10 ms and whose value changes at these times.
std::pair<Duration, Duration> pace_and_lag(const std::vector<Duration>& changes) {
  daq::Description description;
  daq::set_reading_interval(description.info, 10ms);
  daq::PaceTrial trial;
  for (Duration time{}; !trial.has_seen_enough(HostTime{time}); time += 10ms) {
    trial.reading(static_cast<float>(std::ranges::upper_bound(changes, time) - changes.begin()), HostTime{time});
  }
  const Duration lag = trial.conclude(description);
  return {*description.info.reading_interval, lag};
}

TEST(Pace, IsTheBeatAtWhichTheValueChanges) {
  using testing::Pair;
  EXPECT_THAT(pace_and_lag({130ms, 630ms, 1130ms, 1630ms}), Pair(500ms, 490ms));
  EXPECT_THAT(pace_and_lag({130ms, 630ms, 1630ms, 2130ms}), Pair(500ms, 490ms));
  EXPECT_THAT(pace_and_lag({10ms, 20ms, 30ms, 40ms}), Pair(10ms, 0ms));
  EXPECT_THAT(pace_and_lag({100ms, 120ms, 500ms, 1100ms}), Pair(10ms, 0ms));  // A fast meter's last digit flickers.
  EXPECT_THAT(pace_and_lag({}), Pair(10ms, 0ms));
}

TEST(Pace, ThatASteadyLoadHidIsTakenFromTheRecording) {
  const auto pace_of = [](const std::vector<int>& changes_ms, bool may_repeat = true) {
    auto recording = std::make_unique<MemoryRecording>();
    recording->begin({.delivery = Delivery::kPolled,
                      .rate = 1000,
                      .channels = {{"P"}},
                      .reading_interval = 10ms,
                      .may_repeat = may_repeat});
    std::vector<float> values(9000);
    for (const int change : changes_ms) std::fill(values.begin() + change, values.end(), static_cast<float>(change));
    recording->samples(0, 0, values);
    return power::with_seen_pace(std::move(recording))->info().reading_interval;
  };
  EXPECT_EQ(pace_of({1000, 1500, 3000, 3500}), 500ms);
  EXPECT_EQ(pace_of({1000, 8000}), 1s);
  EXPECT_EQ(pace_of({1000, 1010, 3000, 3010}), 10ms);
  EXPECT_EQ(pace_of({}), 10ms);
  EXPECT_EQ(pace_of({1000, 1500}, false), 10ms);
}

TEST(Rapl, AddsPackagesAndMemoryAcrossWraps) {
  const Scratch folder;
  const RaplStandIn processor(folder / "powercap");
  const auto watts_of = [&](const Words& flags) {
    const Json reading =
        run_flipwatt(Words{"meter", "--json", "--duration", "1.5s", "--daq", processor.source()} + flags).json();
    EXPECT_THAT(warning_codes(reading), ElementsAre("self_reported"));
    return number_at(reading, "power_w").value_or(0);
  };
  Together cases;
  cases.add("all", [&] { EXPECT_NEAR(watts_of({}), RaplStandIn::kWatts, 0.5); });
  cases.add("one zone", [&] { EXPECT_NEAR(watts_of({"--channel", "core-0"}), 6, 0.25); });
  expect_refused(run_meter("rapl:" + (folder / "absent").string()), "intel_rapl_msr");
}

TEST(Rapl, ACounterThatStandsStillIsNotZeroWatts) {
  const Scratch folder;
  auto processor = std::make_unique<RaplStandIn>(folder / "powercap");
  const std::string source = processor->source();
  Process reading(flipwatt_command({"meter", "--daq", source, "--duration", "30s"}));
  await_text(reading, "Reading");
  processor.reset();
  const Finished finished = reading.wait();
  EXPECT_EQ(finished.status, 1);
  EXPECT_THAT(finished.err, HasSubstr("stands still"));
  expect_refused(run_meter(source), "stands still");
}

TEST(Opening, ASignalEndsTheWaitForASilentInstrument) {
  const Scratch folder;
  const Path started = folder / "started";
  Process reading(
      flipwatt_command({"meter", "--daq", fmt::format("pipe:sh -c 'touch {}; sleep 40'", started.string())}));
  for (int i = 0; i < 2000 && !exists(started); ++i) std::this_thread::sleep_for(10ms);
  reading.signal(SIGTERM);
  const Finished finished = reading.wait();
  EXPECT_EQ(finished.status, 128 + SIGTERM);
  EXPECT_THAT(finished.err, HasSubstr("stopped while the instrument was being opened"));
}

}  // namespace
}  // namespace flipwatt::test
