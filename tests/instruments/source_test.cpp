// Sources in a program that is not flipwatt and has threads: this one.
#include "daq/source.h"

#include <gmock/gmock.h>

#include <mutex>

#include "daq/survey.h"
#include "records/memory_recording.h"
#include "sync/timestamps.h"
#include "tests/instruments/scpi_stand_in.h"
#include "tests/instruments/stand_in_bench.h"
#include "tests/instruments/together.h"

namespace flipwatt::test {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;

/// The acquisition process inherits the environment, and with it the stand-ins.
class Plugged {
 public:
  explicit Plugged(const StandInBench& bench) : entries_(bench.environment()) {
    for (const std::string& entry : entries_) ::setenv(name_of(entry).c_str(), &entry[entry.find('=') + 1], 1);
  }
  ~Plugged() {
    for (const std::string& entry : entries_) ::unsetenv(name_of(entry).c_str());
  }

 private:
  static std::string name_of(const std::string& entry) { return entry.substr(0, entry.find('=')); }
  Words entries_;
};

std::unique_ptr<daq::Source> open_on(const StandInBench& bench, const daq::SourceRequest& request) {
  const Plugged plugged(bench);
  return daq::open_source(request);
}

std::string refusal_on(const WorldSettings& settings, const daq::SourceRequest& request) {
  return refusal([&] { open_on(StandInBench(settings), request); });
}

std::string refusal_of(const daq::SourceRequest& request) {
  return refusal([&] { daq::open_source(request); });
}

MemoryRecording record(daq::Source& source, Duration time) {
  MemoryRecording recording;
  source.start(recording);
  host_clock().sleep_for(time);
  source.stop();
  EXPECT_EQ(source.failure(), std::nullopt);
  return recording;
}

std::vector<float> values_of(const Recording& recording, std::size_t channel) {
  std::vector<float> values(recording.end());
  recording.read(channel, 0, values);
  return values;
}

double mean_of(const Recording& recording, std::size_t channel) {
  double sum = 0, count = 0;
  for (const float value : values_of(recording, channel)) {
    if (std::isnan(value)) continue;
    sum += value;
    ++count;
  }
  return sum / count;
}

/// Keeps nothing but the ranges that came.
struct Counter : SampleSink {
  void begin(const StreamInfo&) override {}
  void samples(std::size_t, SampleIndex first, std::span<const float> values) override {
    if (on_samples) on_samples();
    add_extent(extents, {first, first + std::ssize(values)});
  }
  void arrival(Arrival) override {}

  std::function<void()> on_samples;
  std::vector<SampleRange> extents;
};

// 0.5 W from 5 V through 0.1 Ω is 100.2008 mA, and the gain is 100.
constexpr double kIdleVolts = 1.002008;

TEST(Analyzer, EveryAcquisitionCountsFromZeroAndCoversTheTimeUpToItsStop) {
  const StandInBench bench;
  const auto source = open_on(bench, {"sigrok:fx2lafw", 200e3, {"a0", "D0"}});
  EXPECT_EQ(source->info().channels[0].range, (Range{-10, 9.921875}));
  EXPECT_EQ(source->info().channels[0].step, 0.078125);
  EXPECT_EQ(source->info().channels[1].unit, Unit::kLogic);
  for (const double level : {0, 1}) {
    bench.world().marker.set(level);
    const MemoryRecording recording = record(*source, 200ms);
    ASSERT_THAT(recording.extents(), SizeIs(1));
    EXPECT_EQ(recording.extents()[0].first, 0);
    EXPECT_GE(recording.end(), 40'000);
    EXPECT_NEAR(mean_of(recording, 0), kIdleVolts, 0.002);
    EXPECT_EQ(mean_of(recording, 1), level);
  }
}

TEST(Scope, TheSecondChannelAloneKeepsItsNameAndHolesStayHoles) {
  const StandInBench bench({.usb = {kHantek6022}});
  const auto source = open_on(bench, {"sigrok:hantek-6xxx:vdiv=250mV", 1e6, {"CH2"}});
  EXPECT_NEAR(source->info().channels[0].range->high, 1.25, 1e-9);
  const HostTime from = host_clock().now();
  const MemoryRecording recording = record(*source, 400ms);
  EXPECT_NEAR(mean_of(recording, 0), kIdleVolts, 0.001);
  ASSERT_GE(recording.extents().size(), 3);
  for (const SampleRange& packet : recording.extents()) EXPECT_EQ(packet.size() % 65536, 0);
  EXPECT_LE(recording.end(), to_seconds(host_clock().now() - from) * 1e6);
}

TEST(Scope, FramesAreNotJoinedAsIfContinuous) {
  Together cases;
  for (const ScpiModel model : {ScpiModel::kRigolScope, ScpiModel::kRigolScopeRaw, ScpiModel::kHamegScope}) {
    cases.add(fmt::format("model {}", static_cast<int>(model)), [model] {
      const StandInBench bench;
      const ScpiStandIn scope(model, bench.world());
      const auto source = daq::open_source({scope.source()});
      EXPECT_EQ(source->info().delivery, Delivery::kFrames);
      for (int acquisition = 0; acquisition < 2; ++acquisition) {
        const MemoryRecording recording = record(*source, 250ms);
        ASSERT_GE(recording.extents().size(), 2);
        for (const SampleRange& frame : recording.extents()) EXPECT_EQ(frame.size(), 1200);
        // At least 30 ms pass between two frames of 12 ms.
        EXPECT_GT(recording.end(), 2 * 1200 * std::ssize(recording.extents()));
        EXPECT_NEAR(mean_of(recording, 0), kIdleVolts, 0.003);
      }
    });
  }
}

TEST(Source, ASlowSinkLosesNothingAndIsNotTakenForSilence) {
  const auto source = daq::open_source({"sigrok:demo", 100e3});
  EXPECT_TRUE(source->info().simulated);
  Counter sink;
  std::once_flag once;
  sink.on_samples = [&] { std::call_once(once, [] { host_clock().sleep_for(500ms); }); };
  source->start(sink);
  source->stop();
  EXPECT_EQ(source->failure(), std::nullopt);
  ASSERT_THAT(sink.extents, SizeIs(1));  // The ring holds this much; its own test overruns it.
  EXPECT_GE(sink.extents[0].end, 50'000);
}

TEST(Source, ASinkThatThrowsEndsTheAcquisitionAndTheNextOneWorks) {
  const auto source = daq::open_source({"sigrok:demo"});
  Counter sink;
  sink.on_samples = [] { throw MeasurementError("the disk is full"); };
  try {
    source->start(sink);
  } catch (const MeasurementError&) {  // Whether it returns first is a race.
  }
  source->stop();
  EXPECT_EQ(source->failure(), "the disk is full");
  EXPECT_GT(record(*source, 1ms).end(), 0);
}

void expect_noticed(daq::Source& source, const std::function<void()>& strike, const std::string& words) {
  Counter sink;
  source.start(sink);
  strike();
  const HostTime struck = host_clock().now();
  while (!source.failure() && host_clock().now() < struck + 20s) host_clock().sleep_for(10ms);
  EXPECT_LT(host_clock().now() - struck, 3s);
  source.stop();
  EXPECT_THAT(source.failure().value_or("(none)"), HasSubstr(words));
  EXPECT_THAT(sink.extents, testing::Not(IsEmpty()));
}

TEST(Faults, AnInstrumentThatEndsEarlyOrDeliversAThirdOfItsSamplesIsNoticed) {
  struct Case {
    UsbDevice device;
    Fault fault;
    std::string words;
  };
  std::vector<std::pair<std::shared_ptr<StandInBench>, std::shared_ptr<daq::Source>>> opened;
  const Case usb_cases[] = {{kUsbeeAx, Fault::kUnplugged, "stopped sending"},
                            {kUsbeeAx, Fault::kSilent, "cable"},
                            {kUsbeeAx, Fault::kCrashes, "crashed (Bus error)"},
                            {kUsbeeAx, Fault::kThirdOfRate, "of the samples that 200 kS/s call for"},
                            {kHantek6022, Fault::kUnplugged, "sent nothing"},
                            {kHantek6022, Fault::kSilent, "sent nothing"}};
  for (const Case& c : usb_cases) {  // Before any thread, since this changes the environment.
    const auto bench = std::make_shared<StandInBench>(WorldSettings{.usb = {c.device}});
    const bool is_analyzer = c.device.vendor == kUsbeeAx.vendor;
    opened.emplace_back(bench, open_on(*bench, {is_analyzer ? "sigrok:fx2lafw" : "sigrok:hantek-6xxx", 200e3}));
  }
  Together cases;
  for (std::size_t i = 0; i < opened.size(); ++i) {
    cases.add(fmt::format("USB case {}", i), [&, i] {
      expect_noticed(
          *opened[i].second, [&] { opened[i].first->world().fault = usb_cases[i].fault; }, usb_cases[i].words);
    });
  }
  const auto add_scpi = [&cases](ScpiModel model, Fault fault) {
    cases.add(fmt::format("model {}, fault {}", static_cast<int>(model), static_cast<int>(fault)), [model, fault] {
      const StandInBench bench;
      const ScpiStandIn instrument(model, bench.world());
      expect_noticed(
          *daq::open_source({instrument.source()}), [&] { bench.world().fault = fault; }, "check");
    });
  };
  for (const ScpiModel model :
       {ScpiModel::kRigolScope, ScpiModel::kHamegScope, ScpiModel::kMultimeter, ScpiModel::kSupply}) {
    add_scpi(model, Fault::kSilent);
    add_scpi(model, Fault::kUnplugged);
  }
  add_scpi(ScpiModel::kHamegScope, Fault::kRepeatsFrame);
  cases.add("a sensor that goes", [] {
    const Scratch sensor;
    const Path input = sensor.write("power1_input", "500000\n");
    expect_noticed(
        *daq::open_source({"hwmon:" + sensor.path().string()}), [&] { remove(input); }, "sent nothing");
  });
  cases.add("a program that ends", [] {
    const Scratch folder;
    const auto source = daq::open_source(
        {fmt::format("pipe:sh -c 'until [ -e {} ]; do echo 1; sleep 0.02; done; exit 7'", (folder / "end").string())});
    expect_noticed(
        *source, [&] { folder.write("end", ""); }, "ended with status 7");
  });
  cases.add("mute from the start", [] {
    const StandInBench bench({.fault = Fault::kSilent});
    EXPECT_THAT(refusal_of({ScpiStandIn(ScpiModel::kMultimeter, bench.world()).source()}),
                HasSubstr("does not answer"));
  });
}

TEST(Faults, AnInstrumentThatIsPluggedInAgainServesTheNextRun) {
  const StandInBench bench;
  const Plugged plugged(bench);
  const auto source = daq::open_source({"sigrok:fx2lafw", 200e3});
  expect_noticed(
      *source, [&] { bench.world().fault = Fault::kUnplugged; }, "stopped sending");
  Counter sink;
  EXPECT_THROW(source->start(sink), MeasurementError);
  bench.world().fault = Fault::kNone;
  EXPECT_NEAR(mean_of(record(*source, 50ms), 0), kIdleVolts, 0.005);
}

TEST(Refusals, NameWhatTheInstrumentHas) {
  EXPECT_THAT(refusal_on({}, {"sigrok:fx2lafw", 16e6}), testing::ContainsRegex("rates are 20.* kS/s, .* 12.* MS/s$"));
  EXPECT_THAT(refusal_on({}, {"sigrok:fx2lafw", {}, {"A1"}}), HasSubstr("D7, A0"));
  EXPECT_THAT(refusal_on({}, {"sigrok:fx2lafw:vdiv=1V"}), HasSubstr("options are conn, captureratio"));
  EXPECT_THAT(refusal_on({.usb = {kUsbeeAx, kUsbeeAx}}, {"sigrok:fx2lafw"}), HasSubstr("there are 2"));
  const WorldSettings scope{.usb = {kHantek6022}};
  EXPECT_THAT(refusal_on(scope, {"sigrok:hantek-6xxx", 2e6}), HasSubstr("rates are 100 kS/s"));
  EXPECT_THAT(refusal_on(scope, {"sigrok:hantek-6xxx:CH2.vdiv=200mV"}), HasSubstr("100 mV, 250 mV, 500 mV"));
  EXPECT_THAT(refusal_of({"sigrok:fx2law"}), HasSubstr("did you mean 'fx2lafw'"));
  EXPECT_THAT(refusal_of({"sigrok:demo:amplitude"}), HasSubstr("KEY=VALUE"));
  EXPECT_THAT(refusal_of({"fx2lafw"}), HasSubstr("sigrok:DRIVER"));
  EXPECT_THAT(refusal_of({"sigrok:fluke-45"}), HasSubstr("are not searched"));

  const StandInBench bench;
  const auto refuses = [&](ScpiModel model, const ScpiStandIn::Answers& changes, std::optional<double> rate = {}) {
    return refusal_of({ScpiStandIn(model, bench.world(), changes).source(), rate});
  };
  EXPECT_THAT(refuses(ScpiModel::kRigolScope, {}, 1e6), AllOf(HasSubstr("100 kS/s"), HasSubstr("timebase")));
  EXPECT_THAT(refuses(ScpiModel::kRigolScope, {{":COUP?", "AC"}}), HasSubstr("AC coupling"));
  EXPECT_THAT(refuses(ScpiModel::kMultimeter, {}, 1e3), HasSubstr("own pace"));
  EXPECT_THAT(refuses(ScpiModel::kMultimeter, {{"CONF?", R"("RES +1.0E+03,+1.0E-03")"}}),
              HasSubstr("neither DC volts"));
}

TEST(Usb, WhatAScanHidesIsNamed) {
  UsbDevice denied = kUsbeeAx, slow = kUsbeeAx;
  denied.denies_access = slow.is_full_speed = true;
  EXPECT_THAT(refusal_on({.usb = {denied}}, {"sigrok:fx2lafw"}),
              AllOf(HasSubstr(R"(ATTR{idVendor}=="08a9", ATTR{idProduct}=="0014")"), HasSubstr("port 3-4.1")));
  EXPECT_THAT(refusal_on({.usb = {}}, {"sigrok:fx2lafw"}), HasSubstr("found no fx2lafw"));
  const Warnings warnings = open_on(StandInBench({.usb = {slow}}), {"sigrok:fx2lafw"})->warnings();
  ASSERT_THAT(warnings, SizeIs(1));
  EXPECT_EQ(warnings[0].code, "usb_slow_link");
}

TEST(Usb, MissingFirmwareIsNamedWithItsPackage) {
  const StandInBench bench({.usb = {{.vendor = 0x08a9, .product = 0x0014, .lacks_firmware = true}}});
  const Plugged plugged(bench);
  const daq::Survey survey = daq::survey_instruments({});
  ASSERT_THAT(survey.warnings, SizeIs(1));
  EXPECT_THAT(survey.warnings[0].message, HasSubstr("package sigrok-firmware-fx2lafw"));
}

TEST(Hwmon, ChannelsComeInSiUnitsWithTheChipsRange) {
  const Scratch sensor;
  sensor.write("name", "ina3221\n");
  sensor.write("in2_input", "4992\n");
  sensor.write("curr2_input", "250\n");
  sensor.write("shunt2_resistor", "100000\n");
  sensor.write("update_interval", "20\n");
  const std::string name = "hwmon:" + sensor.path().string();
  const auto source = daq::open_source({name});
  EXPECT_EQ(source->info().reading_interval, 20ms);
  EXPECT_NEAR(source->info().channels[0].range->high, 1.638, 0.0011);  // 163.8 mV over 0.1 Ω.
  const MemoryRecording recording = record(*source, 50ms);
  EXPECT_NEAR(mean_of(recording, 0), 0.25, 1e-6);
  EXPECT_NEAR(mean_of(recording, 1), 4.992, 1e-6);
  EXPECT_THAT(refusal_of({name, 1e3}), HasSubstr("to 50"));
  EXPECT_THAT(refusal_of({name, {}, {"curr1"}}), HasSubstr("in2, curr2"));
}

TEST(Pipe, ReadsTablesAsPeoplePrintThem) {
  Together cases;
  const auto add = [&cases](std::string header, std::string row, Unit unit, double value) {
    cases.add(header + row, [=] {
      const auto source = daq::open_source(
          {fmt::format(R"(pipe:sh -c 'printf "{}"; while :; do printf "{}"; sleep 0.02; done')", header, row)});
      EXPECT_EQ(source->info().channels[0].unit, unit);
      EXPECT_NEAR(mean_of(record(*source, 60ms), 0), value, 1e-6);
    });
  };
  add("", R"(1.5\n)", Unit::kVolt, 1.5);
  add(R"(Logger ready\r\nTemp (°C);I (mA)\r\n)", R"(21,5;250,5\r\n)", Unit::kAmpere, 0.2505);
  add(R"(# comment\nvoltage\tpower_mw\n)", R"(5.0\t1250\n)", Unit::kWatt, 1.25);
}

TEST(Pipe, RefusesWhatIsNoTable) {
  const Scratch folder;
  EXPECT_THAT(refusal_of({"pipe:" + folder.write("old.csv", "1\n2\n").string()}), HasSubstr("flipwatt analyze"));
  EXPECT_THAT(refusal_of({"pipe:" + (folder / "absent").string()}), HasSubstr("cannot start"));
  EXPECT_THAT(refusal_of({"pipe:yes hello"}), HasSubstr("lines such as 'hello'"));
  EXPECT_THAT(refusal_of({"pipe:cat /dev/zero"}), HasSubstr("a line of over"));
  EXPECT_THAT(refusal_of({"pipe:false"}), HasSubstr("status 1"));
}

}  // namespace
}  // namespace flipwatt::test
