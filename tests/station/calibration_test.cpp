// Station files, making a calibration, choosing a shunt, and the intervals that rest on them.
#include <gmock/gmock.h>

#include "calibration/shunt_choice.h"
#include "calibration/wiring.h"
#include "core/random.h"
#include "station/bench/calibrator.h"
#include "station/import/station_file.h"
#include "tests/support/interval_trial.h"
#include "tests/support/paths.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using calibration::Circuit;
using test::refusal;
using testing::AllOf;
using testing::HasSubstr;

const std::vector<Channel> kChannels{{"A0"}, {"CH1"}, {"CH2"}, {"CH3"}, {"CH4"}};

TEST(StationFile, Version1StillLoads) {
  const PowerSettings settings = load_station_file(test::source_folder() / "tests/formats/station-1.json");
  EXPECT_EQ(settings.rate, 1e6);
  EXPECT_EQ(settings.sync, sync::Method::kMarker);
  const calibration::Rail& rail = settings.circuit->rails.at(0);
  EXPECT_THAT(rail.shunt_tolerance, testing::FieldsAre(0.05, false));
  EXPECT_THAT(rail.offset_tolerance, testing::FieldsAre(0.005, false));
  EXPECT_TRUE(settings.circuit->rails.at(1).shunt_tolerance.assumed);
  const calibration::Wiring wiring = calibration::wire(*settings.circuit, kChannels);
  EXPECT_NEAR(wiring.rails[0].sense_scale.apply(5.5), 0.5, 1e-12);
  EXPECT_NEAR(wiring.rails[1].voltage_scale.apply(1.2), 12, 1e-12);
}

TEST(StationFile, EveryExampleGivesWatts) {
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(test::source_folder() / "examples/stations")) {
    EXPECT_EQ(refusal([&] { calibration::wire(*load_station_file(entry).circuit, kChannels); }), "(accepted)");
    ++count;
  }
  EXPECT_GE(count, 5);
}

TEST(StationFile, AMistakeIsNamedWithItsPlace) {
  const auto refused = [](std::string_view text) {
    const test::Scratch scratch;
    return refusal([&] { load_station_file(scratch.write("bench.json", text)); });
  };
  EXPECT_THAT(refused(R"({"rails": [{"shnut": 1}]})"), AllOf(HasSubstr("bench.json"), HasSubstr("'shunt'")));
  EXPECT_THAT(refused(R"({"rails": [{"shunt": "50M"}]})"), AllOf(HasSubstr("rails[0].shunt"), HasSubstr("small m")));
  EXPECT_THAT(refused(R"({"rails": [{"gain_tolerance": 1}]})"), HasSubstr("write it like"));
  EXPECT_THAT(refused(R"({"rails": [{"channel": "CH1"}, {}]})"), HasSubstr("rails[1]"));
  EXPECT_THAT(refused(R"({"rails": [{}], "calibration": "gone.json"})"), HasSubstr("gone.json"));
  EXPECT_THAT(refused(R"({"format_version": 2})"), HasSubstr("format_version"));
}

/// 10 V/A by the circuit, on an instrument that reads 7% high with an offset of 0.15 V.
class Calibrating : public testing::Test {
 protected:
  void add(const std::string& load, double amperes, double later_amperes = NAN) {
    calibrator_.add(parse_load(load), load, [&](SampleSink& sink) {
      std::vector<float> volts(4000);
      for (std::size_t i = 0; i < volts.size(); ++i) {
        const double now = i >= volts.size() / 2 && !std::isnan(later_amperes) ? later_amperes : amperes;
        volts[i] = static_cast<float>(std::min(10.0, 10.7 * now + random_.normal(0.15, 0.03)));
      }
      sink.begin(
          {.instrument = "Made-up scope", .serial = "42", .rate = 1e5, .channels = {{"CH1", Unit::kVolt, range_}}});
      sink.samples(0, 0, volts);
    });
  }
  std::string fault() {
    return refusal([&] { calibrator_.calibration(); });
  }

  Circuit circuit_{{{.shunt = Ohms{0.5}, .gain = 20, .supply = Volts{5}}}};
  Calibrator calibrator_{circuit_, "", {0.001, false}};
  Range range_{-10, 10};
  Random random_{1};
};

TEST_F(Calibrating, RecoversGainAndOffsetFromCurrentsAndResistors) {
  add("0", 0);
  add("250mA", 0.25);
  add("9.5ohm", 0.5);
  const calibration::Calibration made = calibrator_.calibration();
  const calibration::ChannelCalibration& entry = made.channels.at(0);
  EXPECT_NEAR(entry.gain, 1.07, 5e-4);
  EXPECT_NEAR(entry.offset, 0.15, 2e-3);
  EXPECT_NEAR(entry.gain_u95, 1.96 * 0.03 / std::sqrt(4000 * 12.5), 1e-4);
  EXPECT_EQ(made.serial, "42");
  EXPECT_EQ(entry.range, range_);
  EXPECT_THAT(entry.created_utc, testing::EndsWith("Z"));
}

TEST_F(Calibrating, KeepsAnEarlierCalibrationsOtherRanges) {
  circuit_.calibration = load_calibration(test::source_folder() / "tests/formats/calibration-1.json");
  for (const auto& [high, entries] : {std::pair{10.0, 1U}, {5.0, 2U}}) {
    calibrator_ = Calibrator(circuit_, "", {});
    range_ = {-high, high};
    add("0A", 0);
    add("0.3A", 0.3);
    EXPECT_EQ(calibrator_.calibration().channels.size(), entries);
  }
}

TEST_F(Calibrating, RefusesPointsThatAreNotOnALine) {
  add("0A", 0);
  add("0.3A", 0.25);
  add("0.6A", 0.6);
  EXPECT_THAT(fault(), HasSubstr("not on a line: 0.3A"));
}

TEST_F(Calibrating, RefusesOneLoadAndAnImplausibleGain) {
  add("0A", 0);
  EXPECT_THAT(fault(), HasSubstr("two or more"));
  add("0.05A", 0.5);
  EXPECT_THAT(fault(), HasSubstr("reads 10.7 times"));
}

TEST_F(Calibrating, RefusesAClippedOrUnsteadyLoad) {
  add("0A", 0);
  EXPECT_THAT(refusal([&] { add("2A", 2); }), HasSubstr("2A: the signal is clipped"));
  add("0.5A", 0.45, 0.55);
  EXPECT_THAT(fault(), HasSubstr("not steady"));
}

TEST(KnownLoad, NeedsItsUnit) {
  for (const char* text : {"0.5", "500m", "-1A", "0ohm", ""})
    EXPECT_THAT(refusal([&] { parse_load(text); }), HasSubstr("250mA"));
}

TEST(ShuntChoice, FillsTheRangeWithinTheAllowedDrop) {
  calibration::ShuntRequest request{Volts{5}, Watts{4.95}, calibration::known_digitiser("fx2lafw")};
  request.gains = {50};
  const calibration::ShuntChoice best = calibration::choose_shunt(request).front();
  EXPECT_EQ(best.shunt.value, 0.05);  // 1 A; twice that would saturate the amplifier.
  EXPECT_NEAR(best.signal.value, 2.5, 1e-9);
  EXPECT_NEAR(best.dissipation.value, 0.05, 1e-9);
  EXPECT_NEAR(best.step.value, 5 * 20.0 / 256 / 2.5, 1e-9);
  request.shunts = {Ohms{1}};
  EXPECT_THAT(refusal([&] { calibration::choose_shunt(request); }), HasSubstr("at most 99.0 mΩ"));
}

// tests/benchmarks/interval_coverage.cpp is the full version. With so few benches, chance alone moves the share.
TEST(Intervals, HoldTheTruthOnSimulatedBenches) {
  const test::IntervalCoverage coverage = test::try_intervals(78, 1);
  EXPECT_LE(coverage.withheld, coverage.all.total / 50);
  EXPECT_GE(coverage.all.share(), 0.90);
  EXPECT_LE(coverage.all.share(), 0.99);
}

}  // namespace
}  // namespace flipwatt::station
