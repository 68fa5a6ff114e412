#include <gmock/gmock.h>

#include "calibration/power_converter.h"
#include "calibration/power_kernel.h"
#include "calibration/power_model.h"
#include "core/json.h"
#include "tests/support/scratch.h"

namespace flipwatt::calibration {
namespace {

using test::refusal;
using testing::AllOf;
using testing::HasSubstr;
using Channels = std::vector<Channel>;

const Channels kScope{{"CH1", Unit::kVolt, Range{-5, 5}}, {"CH2"}, {"CH3"}, {"D0", Unit::kLogic}};

Rail paper_rail() { return {.channel = "CH1", .shunt = Ohms{1}, .supply = Volts{5}}; }

/// For a reading of each of the instrument's channels. The length takes it through vectors and their remainder.
double watts(const Circuit& circuit, const Channels& channels, const std::vector<float>& readings) {
  constexpr std::size_t kLength = 37;
  const PowerConverter converter(circuit, channels);
  std::vector<std::vector<float>> inputs;
  std::vector<const float*> samples;
  for (const std::size_t input : converter.inputs())
    samples.push_back(inputs.emplace_back(kLength, readings[input]).data());
  std::vector<float> out(kLength);
  converter.convert(samples, out);
  EXPECT_THAT(out, testing::Each(testing::NanSensitiveFloatEq(out.front())));
  return out.front();
}

Uncertain modelled(const Circuit& circuit, const std::vector<Uncertain>& readings) {
  const Wiring wiring = wire(circuit, kScope);
  return PowerModel(wiring, std::vector<double>(readings.size())).watts(readings);
}

Circuit calibrated() {
  return {{paper_rail()},
          Calibration{"USBee AX", "42", {{.channel = "CH1", .range = Range{-5, 5}, .gain = 1.07, .offset = 0.15}}}};
}

TEST(PowerConverter, TheDriveGetsTheSupplyLessTheShuntsDrop) {
  EXPECT_NEAR(watts({{paper_rail()}}, kScope, {0.4F}), (5 - 0.4) * 0.4, 1e-6);
}

TEST(PowerConverter, RailsAddAndAMeasuredVoltageReplacesTheSupply) {
  const Rail twelve{.channel = "ch2", .shunt = Ohms{0.02}, .gain = 50, .voltage_channel = "CH3", .voltage_gain = 0.1};
  EXPECT_NEAR(watts({{paper_rail(), twelve}}, kScope, {0.4F, 0.5F, 1.19F}), 1.84 + 0.5 * 11.9, 1e-5);
}

TEST(PowerConverter, TwoProbesGiveTheCurrentAndTheVoltage) {
  const Rail rail{.channel = "CH1", .shunt = Ohms{0.5}, .gain = 0.1, .minus_channel = "CH2"};
  EXPECT_NEAR(watts({{rail}}, kScope, {0.5F, 0.48F}), 0.4 * 4.8, 1e-4);
}

TEST(PowerConverter, WattsOrAmperesWithVoltsNeedNoCircuit) {
  EXPECT_EQ(watts({}, {{"I", Unit::kAmpere}, {"U"}, {"P", Unit::kWatt}}, {1, 1, 2.5F}), 2.5);
  EXPECT_EQ(watts({}, {{"U"}, {"I", Unit::kAmpere}}, {3, 0.5F}), 1.5);
  EXPECT_EQ(watts({{{.supply = Volts{4}}}}, {{"U"}, {"I", Unit::kAmpere}}, {3, 0.5F}), 2);
}

TEST(PowerConverter, AMissingOrOverloadedSampleIsAGap) {
  EXPECT_TRUE(std::isnan(watts({{paper_rail()}}, kScope, {NAN})));
  EXPECT_TRUE(std::isnan(watts({{paper_rail()}}, kScope, {INFINITY})));
}

TEST(PowerConverter, UndoesACalibratedGainAndOffset) {
  EXPECT_NEAR(watts(calibrated(), kScope, {1.07F * 0.4F + 0.15F}), 1.84, 1e-5);
}

TEST(Summarise, SkipsGapsAndKeepsOverloadsOutOfTheSum) {
  std::vector<float> values(101, 2);
  values[7] = -1;
  EXPECT_THAT(summarise(values), testing::FieldsAre(199, 101, -1, 2));
  values[20] = NAN;
  values[50] = INFINITY;
  EXPECT_THAT(summarise(values), testing::FieldsAre(195, 99, -1, INFINITY));
}

TEST(Circuit, WhatCannotGiveWattsIsRefusedWithTheRemedy) {
  const auto refused = [](const Circuit& circuit, const Channels& channels = kScope) {
    return refusal([&] { fit_to_channels(circuit, channels); });
  };
  EXPECT_THAT(refused({}), AllOf(HasSubstr("CH1 (V), CH2 (V), CH3 (V);"), HasSubstr("--channel")));
  EXPECT_THAT(refused({}, {{"A0"}}), HasSubstr("--shunt"));
  EXPECT_THAT(refused({}, {{"I", Unit::kAmpere}}), HasSubstr("--supply"));
  EXPECT_THAT(refused({{{.channel = "D0"}}}), HasSubstr("no analog channel 'D0'"));
  EXPECT_THAT(refused({{{.gain = 20}}}, {{"P", Unit::kWatt}}), HasSubstr("already in watts"));
  EXPECT_THAT(refused({{paper_rail(), paper_rail()}}), HasSubstr("count it twice"));
}

TEST(Circuit, ACalibrationForAnotherSetUpIsRefused) {
  const auto refused = [](const Circuit& circuit, const std::string& name, const std::string& serial,
                          const Channels& channels) {
    return refusal([&] { check_calibration(circuit, name, serial, channels); });
  };
  EXPECT_EQ(refused(calibrated(), "USBee AX", "42", kScope), "(accepted)");
  EXPECT_EQ(refused(calibrated(), "", "", {{"CH1"}}), "(accepted)");
  EXPECT_THAT(refused(calibrated(), "6022BE", "42", kScope), HasSubstr("made for 'USBee AX'"));
  EXPECT_THAT(refused(calibrated(), "USBee AX", "43", kScope), HasSubstr("serial number '42'"));
  EXPECT_THAT(refused(calibrated(), "", "", {{"CH1", Unit::kVolt, Range{-1, 1}}}), HasSubstr("made on the range"));
  Circuit other = calibrated();
  other.rails[0].gain = 20;
  EXPECT_THAT(refused(other, "", "", kScope), HasSubstr("this shunt and gain give 20"));
  other.rails[0].channel = "CH2";
  EXPECT_THAT(refused(other, "", "", kScope), HasSubstr("made for CH1"));
}

TEST(Circuit, SurvivesAResultsJson) {
  Circuit circuit = calibrated();
  circuit.rails.push_back(
      {.name = "12 V", .channel = "CH2", .shunt_tolerance = {0.05, false}, .voltage_channel = "CH3"});
  const Json stored = circuit;
  EXPECT_EQ(Json(stored.get<Circuit>()), stored);
  EXPECT_EQ(stored["rails"][1]["tolerances"]["shunt"]["half_width"], 0.05);
  EXPECT_EQ(stored["calibration"]["channels"][0]["gain"], 1.07);
}

TEST(Uncertain, OneToleranceGives95PercentOfItsWidthAndNotTwoDeviations) {
  EXPECT_NEAR(Uncertain::rectangular({"a"}, 1).u95(), 0.95, 1e-3);
  EXPECT_NEAR(Uncertain::normal({"a"}, 1).u95(), 1.96, 5e-3);
  EXPECT_NEAR(Uncertain::estimated({"a"}, 1, 4).u95(), 2.776, 1e-2);
}

TEST(Uncertain, TwoTolerancesGiveATriangle) {
  const Uncertain sum = Uncertain::rectangular({"a"}, 1) + Uncertain::rectangular({"b"}, 1);
  EXPECT_NEAR(sum.u95(), 2 * (1 - std::sqrt(0.05)), 0.04);
}

TEST(Uncertain, FourTolerancesGiveNearlyANormal) {
  // The Irwin–Hall distribution gives 2√3 × (2 − 0.6^¼) for inputs of deviation 1.
  Uncertain sum;
  for (const char* name : {"a", "b", "c", "d"}) sum = sum + Uncertain::rectangular({name}, std::sqrt(3.0));
  EXPECT_NEAR(sum.u95(), 3.88, 0.1);
}

TEST(Uncertain, OneSourceCancelsAndTheBudgetSharesOutTheVariance) {
  const Uncertain offset = Uncertain::rectangular({"offset"}, 5);
  const Uncertain net =
      (7 + offset + Uncertain::normal({"noise", "1"}, 1)) - (2 + offset) + Uncertain::normal({"sync", "", true}, 2);
  EXPECT_EQ(net.value(), 5);
  EXPECT_NEAR(net.u95(), 1.96 * std::sqrt(5.0), 0.12);
  using testing::_;
  using testing::DoubleEq;
  using testing::FieldsAre;
  using testing::IsEmpty;
  EXPECT_THAT(net.budget(), testing::ElementsAre(FieldsAre("sync", DoubleEq(0.8), true, _, IsEmpty()),
                                                 FieldsAre("noise", DoubleEq(0.2), false, _, IsEmpty())));
}

TEST(PowerModel, TheShuntActsOnTheCurrentAndNotOnTheDrop) {
  Rail rail = paper_rail();
  rail.shunt_tolerance = {0.05, false};
  rail.gain_tolerance = rail.supply_tolerance = {0, false};
  const Uncertain power = modelled({{rail}}, {0.4});
  EXPECT_NEAR(power.value(), 1.84, 1e-12);
  EXPECT_NEAR(power.u95(), 1.84 * 0.05 * 0.95, 1e-3);
}

TEST(PowerModel, TwoProbesMismatchDominatesUntilTheyAreCalibrated) {
  const Rail rail{.channel = "CH1", .shunt = Ohms{0.5}, .minus_channel = "CH2"};
  const Uncertain power = modelled({{rail}}, {5, 4.8});
  EXPECT_EQ(power.budget().front().source, "probe_mismatch");
  EXPECT_NEAR(power.u95(), 1.553 * 0.048 / 0.5 * 4.8, 0.03);
}

TEST(PowerModel, TwoCalibratedProbesKeepTheMismatchOfARailThatMoves) {
  // Probes that are 2% apart read 0.1 V without a load. 1% of that is 2 mA in this shunt.
  Circuit circuit{{{.channel = "CH1", .shunt = Ohms{0.5}, .minus_channel = "CH2"}}};
  circuit.calibration =
      Calibration{.channels = {{.channel = "CH1", .minus_channel = "CH2", .nominal_scale = 0.5, .offset = 0.1}}};
  EXPECT_NEAR(modelled(circuit, {5.05, 4.95}).u95(), 0.95 * 0.002 * 4.95, 2e-4);
}

TEST(PowerModel, ACalibrationReplacesTheShuntsAndTheGainsTolerance) {
  Circuit circuit = calibrated();
  circuit.rails[0].supply_tolerance = circuit.rails[0].shunt_tolerance = {0, false};
  circuit.calibration->channels[0].reference_tolerance = 0.001;
  const Uncertain power = modelled(circuit, {1.07 * 0.4 + 0.15});
  EXPECT_NEAR(power.u95(), 0.95 * 0.001 * 0.4 * (5 - 2 * 0.4), 1e-5);
  EXPECT_EQ(power.budget().front().source, "reference");
}

}  // namespace
}  // namespace flipwatt::calibration
