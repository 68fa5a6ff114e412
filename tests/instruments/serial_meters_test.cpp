// The PowerSensor3 and the PPK2: their bytes, and known watts through their stand-ins.
#include <gmock/gmock.h>

#include <cstdio>

#include "daq/serial/powersensor3_protocol.h"
#include "daq/serial/ppk2_protocol.h"
#include "daq/serial/usb_ports.h"
#include "tests/instruments/meter_reading.h"
#include "tests/instruments/serial_stand_ins.h"
#include "tests/instruments/together.h"

namespace flipwatt::test {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;
using testing::Contains;
using testing::HasSubstr;
namespace ps3 = daq::serial::powersensor3;
namespace ppk = daq::serial::ppk2;

/// The periods of the F411, F401 and F407 in microseconds, from their clocks and the firmware's sampling times.
constexpr double kFramePeriods[] = {4800 / 96.0, 4800 / 84.0, 4928 / 168.0};

/// The losses that are counted when `lost` frames are missing after frame 1200, and `error` is added to the time word
/// of every 20th frame from `first_false` on.
SampleIndex counted_losses(double period, int lost, int error = 0, int first_false = 7) {
  std::vector<ps3::Frame> frames;
  for (int i = 0; i < 1300; ++i) {
    const auto time = static_cast<int>(2000.4 + period * (i > 1200 ? i + lost : i));
    frames.push_back(
        {static_cast<unsigned>(time + (i >= first_false && (i - first_false) % 20 == 0 ? error : 0)) % 1024});
  }
  const ps3::FrameTiming timing = ps3::frame_timing(std::span(frames).first(1000));
  EXPECT_NEAR(timing.period, period, 1.1e-3);  // Within 1 µs over all its frames.
  ps3::LossCounter counter(timing, frames.front());
  SampleIndex sum = 0, placed = 0;
  for (std::size_t i = 1; i < frames.size(); ++i) {
    for (const ps3::Frame& frame : counter.add({&frames[i], 1})) sum += frame.lost_before, ++placed;
  }
  EXPECT_GE(placed, 1297);
  return sum;
}

TEST(PowerSensor3, ItsTimeWordCountsLossesAcrossAWrapOnEachMicrocontroller) {
  for (const double period : kFramePeriods) {
    for (int lost = 0; (lost + 1) * period < 2040; ++lost) EXPECT_EQ(counted_losses(period, lost), lost) << period;
  }
}

TEST(PowerSensor3, AFalseTimeWordIsNoLoss) {
  for (const double period : kFramePeriods) {
    EXPECT_EQ(counted_losses(period, 0, -1000), 0) << period;
    EXPECT_EQ(counted_losses(period, 0, 5, 1100), 0) << period;
    for (int first = 1199; first < 1205; ++first)
      EXPECT_EQ(counted_losses(period, 7, -1000, first), 7) << period << " " << first;
  }
}

TEST(PowerSensor3, ASlotOfErasedFlashIsNotInUse) {
  EXPECT_FALSE(ps3::parse_sensor(std::string(ps3::kRecordSize, '\xFF')).in_use);
}

std::string ppk2_words(unsigned first_count, unsigned count, unsigned code = 1000, unsigned range = 3) {
  std::string bytes;
  for (unsigned i = first_count; i < first_count + count; ++i) {
    const std::uint32_t word = code | range << 14 | i % 64 << 18 | 0x81U << 24;
    bytes.append(reinterpret_cast<const char*>(&word), sizeof word);
  }
  return bytes;
}

TEST(Ppk2, RegainsStepAfterLostBytesHoweverTheyArrive) {
  const std::string bytes = ppk2_words(55, 12) + ppk2_words(72, 13).substr(3);
  for (const std::size_t piece : {1, 3, 7, 1000}) {
    ppk::SampleReader reader;
    std::vector<ppk::Sample> samples;
    for (std::size_t at = 0; at < bytes.size(); at += piece) {
      std::ranges::copy(reader.read(bytes.substr(at, piece)), std::back_inserter(samples));
    }
    ASSERT_EQ(samples.size(), 24);
    for (std::size_t i = 0; i < samples.size(); ++i)
      EXPECT_THAT(samples[i], testing::FieldsAre(i == 12 ? 6 : 0, 1000, 3, 0x81));
  }
}

TEST(Ppk2, AppliesItsCalibrationAndSmoothsAChangeOfRange) {
  const auto settings = ppk::parse_device_settings(
      "R0: -nan\nR3: 0.9\nGS3: 2\nGI3: 0.95\nO3: 904\nS3: 0.001\nI3: -0.002\nUG3: 1.1\nmode: 2\nVDD: 3300\nEND");
  ASSERT_TRUE(settings);
  EXPECT_FALSE(settings->is_calibrated);
  EXPECT_TRUE(settings->is_source);
  EXPECT_EQ(settings->voltage, Volts{3.3});
  ppk::Ammeter ammeter(*settings, Volts{3});
  // (4 × 1250 − 904) × 1.8 / 163840 / 0.9 is 0.05, and 1.1 × (0.05 × (2 × 0.05 + 0.95) + 0.003 − 0.002) is 0.05885.
  EXPECT_NEAR(ammeter.amperes({.code = 1250, .range = 3}), 0.05885, 1e-12);
  for (int sample = 1; sample <= 3; ++sample)
    EXPECT_NEAR(ammeter.amperes({.range = 2}), 0.05885 * std::pow(0.82, sample), 1e-12);
  EXPECT_EQ(ammeter.amperes({.range = 2}), 0);
  EXPECT_FALSE(settings->has_odd_user_gain);
  const auto damaged = ppk::parse_device_settings("R0: 1000\nUG0: 1.5\nEND");
  EXPECT_TRUE(damaged.value().has_odd_user_gain);
  EXPECT_EQ(damaged.value().ranges[0].ug, 1);
  EXPECT_FALSE(ppk::parse_device_settings("uart:~$ END"));
}

TEST(SerialMeters, AreFoundByTheirUsbIdentity) {
  const Scratch sys;
  const auto plug = [&](const std::string& place, const char* vendor, const char* product, const Words& ports) {
    create_directories(sys / place);
    sys.write(place + "/idVendor", vendor);
    sys.write(place + "/idProduct", product);
    sys.write(place + "/serial", "S" + place);
    for (std::size_t i = 0; i < ports.size(); ++i) {
      const Path interface = sys / place / fmt::format("{}:1.{}", place, 2 * i + 1);
      create_directories(interface);
      create_directories(sys / "tty" / ports[i]);
      create_directory_symlink(interface, sys / "tty" / ports[i] / "device");
    }
  };
  plug("1-2", "1915\n", "c00a\n", {"ttyACM7", "ttyACM1"});
  plug("1-3", "0483\n", "5740\n", {"ttyACM2"});
  plug("1-4", "2341\n", "0043\n", {"ttyACM0"});
  using testing::ElementsAre, testing::FieldsAre;
  EXPECT_THAT(find_usb_ports(daq::serial::kPpk2, sys / "tty"), ElementsAre(FieldsAre("/dev/ttyACM7", "S1-2", "1-2")));
  EXPECT_THAT(find_usb_ports(daq::serial::kPowerSensor3, sys / "tty"),
              ElementsAre(FieldsAre("/dev/ttyACM2", "S1-3", "1-3")));
}

Json expect_joules_through(const StandInBench& bench, const Words& flags, int status = 0) {
  const Finished finished = run_counted_writes(bench, flags);
  EXPECT_EQ(finished.status, status) << finished.err;
  Json result = finished.json();
  const double truth = bench.last_writes(kWrites).joules;
  EXPECT_NEAR(number_at(result.at("runs").at(0), "energy_j/value").value_or(0), truth, 0.01 * truth) << finished.err;
  return result;
}

double lost_seconds(const Json& result) {
  const Json& run = result.at("runs").at(0);
  return (1 - number_at(run, "coverage").value()) * number_at(run, "duration_s").value();
}

TEST(PowerSensor3, GivesTheTrueJoulesOfEachRail) {
  Together cases;
  cases.add("by its own mark", [] {
    const StandInBench bench;
    const SerialStandIn meter(powersensor3(bench.world()));
    const Json run =
        expect_joules_through(bench, {"--daq", "powersensor3:" + meter.path(), "--sync", "marker"}).at("runs").at(0);
    EXPECT_EQ(text_at(run, "sync/method"), "marker");
    EXPECT_EQ(text_at(run.at("rails").at(1), "name"), "12V");
    EXPECT_NEAR(number_at(run.at("rails").at(1), "power_w/value").value() / number_at(run, "power_w/value").value(),
                0.3, 0.002);
    EXPECT_EQ(meter.received().find_first_not_of("TRsSM"), std::string::npos);
  });
  cases.add("with lost frames, on a slower microcontroller", [] {
    const StandInBench bench({.fault = Fault::kDropsOnce, .fault_after_writes = 200});
    const SerialStandIn meter(powersensor3(bench.world(), 17'500));
    const Json result = expect_joules_through(bench, {"--daq", "powersensor3:" + meter.path()}, 1);
    EXPECT_EQ(number_at(result, "setup/instrument/rate_hz"), 17'500);
    EXPECT_THAT(warning_codes(result), Contains("samples_lost"));
    EXPECT_NEAR(lost_seconds(result), 7 / 17'500.0, 30e-6);
  });
}

TEST(Ppk2, GivesTheTrueJoulesAndSwitchesNothingUntold) {
  Together cases;
  cases.add("an ammeter with a marker wire", [] {
    const StandInBench bench;
    const SerialStandIn meter(ppk2(bench.world()));
    const Json result =
        expect_joules_through(bench, {"--daq", "ppk2:" + meter.path(), "--supply", "5V", "--sync", "marker", "--marker",
                                      "serial:" + bench.marker_path(), "--marker-channel", "D3"});
    EXPECT_EQ(text_at(result.at("runs").at(0), "sync/method"), "marker");
    EXPECT_EQ(meter.received(), "\x07\x19\x0D\x13\x88\x06\x07");  // 5000 mV
  });
  cases.add("a source that loses samples, and changes range for each IO", [] {
    const StandInBench bench({.idle_watts = 0.1, .fault = Fault::kDropsOnce, .fault_after_writes = 200});
    const SerialStandIn meter(ppk2(bench.world(), true));
    const Finished finished = run_counted_writes(bench, {"--daq", "ppk2:" + meter.path()});
    EXPECT_EQ(finished.status, 1) << finished.err;
    EXPECT_NEAR(number_at(finished.json(), "idle/power_w/value").value_or(0), 0.1, 0.001);
    EXPECT_NEAR(lost_seconds(finished.json()), 11 / 100e3, 5e-6);
  });
}

TEST(Ppk2, SwitchesOnlyWhatItIsToldAndOnlyAfterEveryCheck) {
  const StandInBench bench;
  Together cases;
  const auto add = [&](std::string options, Words flags, std::string complaint, std::string commands) {
    cases.add(options, [=, &bench] {
      const SerialStandIn meter(ppk2(bench.world()));
      const Finished finished = run_meter("ppk2:" + meter.path() + options, flags);
      EXPECT_EQ(finished.status, complaint.empty() ? 0 : 2);
      EXPECT_THAT(finished.err, HasSubstr(complaint));
      EXPECT_THAT(meter.received(),
                  complaint.empty() ? testing::Matcher<std::string>(testing::StartsWith(commands)) : commands);
    });
  };
  add(":mode=source:voltage=3.3V:power=on", {}, "", "\x07\x19\x0D\x0C\xE4\x11\x02\x0C\x01\x06"s);
  add(":mode=ammeter", {"--supply", "3.3V"}, "", "\x07\x19\x11\x01\x0D\x0C\xE4\x06"s);
  add(":mode=source:power=on", {}, ":voltage=3.3V", "\x07\x19");
  add(":mode=source:voltage=5V:power=on", {"--supply", "3.3V"}, "set to 5", "\x07\x19");
  add(":mode=source:voltage=12V", {}, "0.8 V to 5 V", "");
  add(":power=off", {}, "its options are", "");
}

TEST(Ppk2, PowersTheTargetBeforeItIsChecked) {
  const StandInBench bench;
  const Path slot = bench.folder() / "slot", card = bench.folder() / "card";
  create_directory(card);
  bench.folder().write("card/data", std::string(4 << 20, 'x'));
  const SerialStandIn meter([&, firmware = ppk2(bench.world())](std::string_view received) {
    if (received.find("\x0C\x01") != std::string_view::npos) create_directory_symlink(card, slot);
    return firmware(received);
  });
  const Words run{"run",      "--target",     slot / "data", "--daq",        "ppk2:" + meter.path() + ":power=on",
                  "--supply", "5V",           "--pattern",   "RR",           "--io-count",
                  "50",       "--idle-watch", "400ms",       "--tail-limit", "400ms",
                  "--sync",   "timestamp"};
  run_flipwatt(run + Words{"--dry-run"});
  EXPECT_EQ(meter.received(), "");
  const Finished finished = run_flipwatt(run + Words{"--json", "--out", bench.folder() / "out"});
  ASSERT_NE(finished.status, 2) << finished.err;
  EXPECT_EQ(number_at(finished.json().at("runs").at(0), "io_count"), 50);
  EXPECT_EQ(std::ranges::count(meter.received(), '\x19'), 1);  // Its port was opened only once.
}

TEST(SerialMeters, AWrongPortABusyOneAndALostOneAreNamed) {
  const StandInBench bench;
  Together cases;
  for (const std::string kind : {"powersensor3:", "ppk2:"}) {
    cases.add(kind + " mute", [kind] {
      const SerialStandIn stranger(answering({}, '\n'));
      EXPECT_THAT(run_meter(kind + stranger.path()).err, HasSubstr("does not answer as one"));
    });
    cases.add(kind + " unplugged", [kind, &bench] {
      EXPECT_THAT(run_meter(kind + bench.marker_path()).err, HasSubstr("not a serial port"));
      SerialStandIn meter(kind == "ppk2:" ? ppk2(bench.world()) : powersensor3(bench.world()));
      Process reading(flipwatt_command({"meter", "--daq", kind + meter.path(), "--duration", "30s"}));
      await_text(reading, "Reading");
      EXPECT_THAT(run_meter(kind + meter.path()).err, HasSubstr("is in use"));
      meter.unplug();
      const Finished finished = reading.wait();
      EXPECT_EQ(finished.status, 1);
      EXPECT_THAT(finished.err, HasSubstr("check its cable"));
    });
  }
}

// For reading the stand-ins with their makers' clients; docs/validation.md has what those showed.
TEST(SerialMeters, DISABLED_ServeForAMinute) {
  const StandInBench bench;
  const SerialStandIn first(powersensor3(bench.world())), second(ppk2(bench.world()));
  fmt::print("PowerSensor3 {}\nPPK2 {}\n", first.path(), second.path());
  std::fflush(stdout);
  std::this_thread::sleep_for(1min);
}

}  // namespace
}  // namespace flipwatt::test
