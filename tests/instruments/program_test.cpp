// From known watts, through the drivers, to what the built program reports.
#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>

#include "core/clock.h"
#include "core/json.h"
#include "tests/instruments/scpi_stand_in.h"
#include "tests/instruments/stand_in_bench.h"
#include "tests/instruments/together.h"

namespace flipwatt::test {
namespace {

using namespace std::chrono_literals;
using testing::Contains;
using testing::HasSubstr;
using testing::Not;

constexpr std::size_t kCounted = 400;

Finished run_writes(const StandInBench& bench, const Words& flags) {
  const Words pattern{"--pattern", "RW", "--io-size", "4K", "--io-count", "450", "--io-ignore", "50"};
  return run_flipwatt(Words{"run", "--json", "--out", bench.folder() / "out"} + pattern + flags, bench.environment());
}

Words codes_of(const Json& result) {
  Words codes;
  for (const Json* part : {&result, &result.at("runs").at(0)}) {
    for (const Json& warning : part->at("warnings")) codes.push_back(warning.at("code"));
  }
  return codes;
}

/// Returns the run. The truth must be within `share`, or else within twice the 95% interval that the result states.
Json expect_true_joules(const StandInBench& bench, const Words& flags, std::optional<double> share) {
  const Finished finished = run_writes(bench, flags);
  EXPECT_EQ(finished.status, 0) << finished.err;
  const Json result = finished.json();
  const Json& run = result.at("runs").at(0);
  const double truth = bench.last_writes(kCounted).joules / kCounted;
  const Estimate<double> joules = estimate_at(run, "energy_per_io_j").value_or(Estimate<double>{});
  EXPECT_NEAR(joules.value, truth, share ? *share * truth : 2 * joules.u95) << finished.err;
  EXPECT_LT(joules.u95, truth);
  EXPECT_NEAR(number_at(result, "idle/power_w/value").value_or(0), 0.5, 0.01);
  EXPECT_THAT(codes_of(result), Not(Contains("samples_lost")));
  EXPECT_EQ(result.at("simulated"), false);
  return run;
}

TEST(Fx2lafw, GivesTheTrueJoulesWithEveryKindOfSync) {
  Together cases;
  const auto add = [&cases](const std::string& method, const std::string& marker) {
    cases.add(method + " " + marker, [=] {
      const StandInBench bench({.usb = {kUsbeeAx, kFtdi232}});
      Words flags = bench.flags() + Words{"--sync", method};
      if (!marker.empty()) {
        flags =
            flags + Words{"--marker-channel", "D0", "--marker", fmt::format(fmt::runtime(marker), bench.marker_path())};
      }
      EXPECT_EQ(text_at(expect_true_joules(bench, flags, 0.01), "sync/method"), method);
    });
  };
  add("signature", "");
  add("timestamp", "");
  add("marker", "serial:{}");
  add("marker", "gpio:{}:17");
  add("marker", "ftdi:2");
}

TEST(Fx2lafw, FaultsKeepTheResponseTimesAndMarkTheResult) {
  Together cases;
  for (const Fault fault : {Fault::kUnplugged, Fault::kSilent, Fault::kCrashes}) {
    cases.add(fmt::format("fault {}", static_cast<int>(fault)), [fault] {
      const StandInBench bench({.fault = fault, .fault_after_writes = 200});
      const Finished finished = run_writes(bench, bench.flags());
      EXPECT_EQ(finished.status, 1) << finished.err;
      const Json result = finished.json();
      EXPECT_EQ(result.at("complete"), false);
      EXPECT_THAT(codes_of(result), Contains("samples_lost"));
      EXPECT_GE(number_at(result.at("runs").at(0), "response_time_s/mean"), 1e-3);
    });
  }
  cases.add("one dropped transfer", [] {
    const StandInBench bench({.fault = Fault::kDropsOnce, .fault_after_writes = 200});
    const Json result = run_writes(bench, bench.flags()).json();
    const Json& run = result.at("runs").at(0);
    const StandInBench::Truth truth = bench.last_writes(kCounted);
    EXPECT_THAT(codes_of(result), Contains("samples_lost"));
    // A transfer is 1024 samples at this rate.
    EXPECT_NEAR((1 - number_at(run, "coverage").value_or(0)) * (truth.to - truth.from), 1024 / 200e3, 1e-3);
    EXPECT_NEAR(number_at(run, "energy_j/value").value_or(0), truth.joules, 0.01 * truth.joules);
  });
}

/// Does something every 4 ms, with the mean power since the last time.
std::jthread report_watts(const World& world, std::function<void(double time, double watts)> report) {
  return std::jthread([&world, report = std::move(report)](const std::stop_token& stop) {
    for (double last = seconds_now(); !stop.stop_requested();) {
      host_clock().sleep_for(4ms);
      const double now = seconds_now();
      report(now, world.watts(std::exchange(last, now), now));
    }
  });
}

TEST(Instruments, EveryKindGivesTheTrueJoules) {
  static constexpr WorldSettings kSlowWrites{.gain = 40, .write_seconds = 2.5e-3, .usb = {kHantek6022}};
  Together cases;
  cases.add("hantek-6xxx", [] {
    const StandInBench bench(kSlowWrites);
    const Words flags{"--daq",
                      "sigrok:hantek-6xxx:CH1.vdiv=1V",
                      "--rate",
                      "500k",
                      "--channel",
                      "CH2",
                      "--shunt",
                      "0.1",
                      "--gain",
                      "40",
                      "--voltage-channel",
                      "CH1",
                      "--voltage-gain",
                      "0.5"};
    const double coverage =
        number_at(expect_true_joules(bench, bench.target_flags() + flags, 0.02), "coverage").value();
    EXPECT_GT(coverage, 0.7);
    EXPECT_LT(coverage, 1);
  });
  for (const ScpiModel model :
       {ScpiModel::kRigolScope, ScpiModel::kHamegScope, ScpiModel::kMultimeter, ScpiModel::kSupply}) {
    cases.add(fmt::format("model {}", static_cast<int>(model)), [model] {
      const StandInBench bench(kSlowWrites);
      const ScpiStandIn instrument(model, bench.world());
      const Words circuit = model == ScpiModel::kSupply ? Words{} : bench.circuit_flags();
      const Json run =
          expect_true_joules(bench, bench.target_flags() + circuit + Words{"--daq", instrument.source()}, {});
      const bool is_scope = model == ScpiModel::kRigolScope || model == ScpiModel::kHamegScope;
      EXPECT_EQ(number_at(run, "coverage").value() < 0.5, is_scope);
    });
  }
  cases.add("hwmon", [] {
    const StandInBench bench(kSlowWrites);
    const FileDescriptor input(::open(bench.folder().write("power1_input", "0500000\n").c_str(), O_WRONLY | O_CLOEXEC));
    const auto sensor = report_watts(bench.world(), [&](double, double watts) {
      EXPECT_EQ(::pwrite(input.get(), fmt::format("{:07.0f}", watts * 1e6).data(), 7, 0), 7);
    });
    expect_true_joules(bench, bench.target_flags() + Words{"--daq", "hwmon:" + bench.folder().path().string()}, 0.04);
  });
  cases.add("pipe", [] {
    const StandInBench bench(kSlowWrites);
    const Path path = bench.folder() / "fifo";
    ASSERT_EQ(::mkfifo(path.c_str(), 0600), 0);
    const FileDescriptor fifo(::open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC));
    const auto say = [&](const std::string& line) { return ::write(fifo.get(), line.data(), line.size()); };
    say("time_s,power_w\n");
    const auto logger = report_watts(
        bench.world(), [&](double time, double watts) { say(fmt::format("{:.6f},{:.5f}\n", time, watts)); });
    expect_true_joules(bench, bench.target_flags() + Words{"--daq", "pipe:" + path.string()}, 0.02);
  });
}

TEST(Run, RefusesAMarkerOrRateBeforeAnyIo) {
  const StandInBench bench;
  const auto refusal_with = [&](const Words& flags) {
    const Finished finished = run_writes(bench, bench.target_flags() + bench.circuit_flags() +
                                                    Words{"--daq", "sigrok:fx2lafw", "--channel", "A0"} + flags);
    EXPECT_EQ(finished.status, 2);
    return finished.err;
  };
  const auto refused_marker = [&](const std::string& name) {
    return refusal_with({"--marker-channel", "D0", "--marker", name});
  };
  EXPECT_THAT(refusal_with({"--rate", "7M"}), HasSubstr("its rates are"));
  EXPECT_THAT(refused_marker("serial:" + bench.folder().write("plain", "").string()), HasSubstr("no DTR or RTS"));
  EXPECT_THAT(refused_marker("gpio:" + bench.marker_path() + ":28"), HasSubstr("0 to 27"));
  EXPECT_THAT(refused_marker("ftdi:0"), HasSubstr("found no FTDI"));
  EXPECT_THAT(refused_marker("lpt:1"), HasSubstr("serial:PATH"));
  EXPECT_EQ(bench.world().writes, 0);
}

TEST(Devices, ListsInstrumentsAndWhatKeepsOneFromWorking) {
  UsbDevice denied = kHantek6022;
  denied.denies_access = true;
  const StandInBench bench({.usb = {kUsbeeAx, denied}});
  const ScpiStandIn supply(ScpiModel::kSupply, bench.world());
  const Json found = run_flipwatt({"devices", "--json", "--daq", supply.source()}, bench.environment()).json();
  const Json& analyzer = found.at("instruments").front();
  EXPECT_EQ(analyzer.at("daq"), "sigrok:fx2lafw");
  EXPECT_EQ(analyzer.at("channels").size(), 9);
  EXPECT_EQ(analyzer.at("max_rate_hz"), 12e6);
  EXPECT_EQ(found.at("instruments").back().at("channels").at(2).at("unit"), "W");
  ASSERT_EQ(found.at("warnings").size(), 1);
  EXPECT_EQ(found.at("warnings").at(0).at("code"), "usb_permission");
  EXPECT_THAT(run_flipwatt({"devices"}, bench.environment()).out, HasSubstr("CWAV USBee AX"));
}

Json meter_reading(const WorldSettings& settings, const Words& circuit) {
  const Words meter{"meter", "--json", "--duration", "100ms", "--daq", "sigrok:fx2lafw", "--rate", "200k"};
  return run_flipwatt(meter + circuit, StandInBench(settings).environment()).json();
}

TEST(Meter, ShowsVoltsAmperesWattsAndTheRangeInUse) {
  const Json reading = meter_reading({}, {"--shunt", "0.1", "--gain", "100", "--supply", "5"});
  EXPECT_NEAR(reading.at("power_w").get<double>(), 0.5, 0.002);
  EXPECT_NEAR(reading.at("rails").at(0).at("current_a").get<double>(), 0.1002, 0.0004);
  EXPECT_NEAR(reading.at("rails").at(0).at("voltage_v").get<double>(), 4.98998, 0.0001);
  EXPECT_NEAR(reading.at("channels").at(0).at("range_used").get<double>(), 14.0 / 127, 1e-6);  // 12.8 steps and noise.
  EXPECT_TRUE(reading.at("warnings").empty());
  EXPECT_TRUE(meter_reading({}, {}).at("power_w").is_null());
}

TEST(Meter, NamesBadWiring) {
  const auto code_with = [](double gain) {
    return meter_reading({.gain = gain}, {"--shunt", "0.1", "--gain", "1000", "--supply", "5"})
        .at("warnings")
        .at(0)
        .at("code");
  };
  EXPECT_EQ(code_with(2000), "clipped");
  EXPECT_EQ(code_with(-200), "reversed_probe");
  EXPECT_EQ(code_with(20), "few_steps");
}

TEST(AcquisitionProcess, OutlastsCtrlCUntilToldAndDiesWithTheStation) {
  for (const int signal : {SIGINT, SIGKILL}) {
    const Scratch folder;
    const Path alive = folder / "alive";
    ASSERT_EQ(::mkfifo(alive.c_str(), 0600), 0);
    const FileDescriptor held(::open(alive.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    // The program ignores a closed pipe, so only the end of its whole process group lets go of the FIFO.
    Process meter(flipwatt_command(
        {"meter", "--daq",
         fmt::format("pipe:sh -c 'exec 7>{}; trap \"\" PIPE TERM; while :; do echo 1; sleep 0.02; done'",
                     alive.string())}));
    const auto await = [](const std::function<bool()>& condition) {
      for (int i = 0; i < 2000 && !condition(); ++i) host_clock().sleep_for(10ms);
      return condition();
    };
    ASSERT_TRUE(await([&] { return meter.err_so_far().find("the program sh") != std::string::npos; }));
    meter.signal(signal);
    const Finished finished = meter.wait();
    EXPECT_EQ(finished.status, 128 + signal);
    EXPECT_THAT(finished.err, Not(HasSubstr("flipwatt: ")));
    char byte = 0;
    EXPECT_TRUE(await([&] { return ::read(held.get(), &byte, 1) == 0; }));
  }
}

}  // namespace
}  // namespace flipwatt::test
