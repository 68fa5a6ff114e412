#include "station/import/file_circuit.h"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

/// The formula for a table of these columns after the time, or the refusal.
std::string formula_for(const std::string& header, const std::string& row, const calibration::Rail& rail = {}) {
  std::string table = "time_s," + header + '\n';
  for (int second = 0; second < 10; ++second) table += fmt::format(fmt::runtime("{0}," + row + '\n'), second);
  const test::Scratch folder;
  formats::RecordingFile file(folder.write("f.csv", table), {});
  try {
    return fit_to_file({{rail}}, file).formula;
  } catch (const InputError& error) {
    return error.what();
  }
}

TEST(FileCircuit, KnownRolesNeedNoFlags) {
  EXPECT_EQ(formula_for("5V power uW,12V power uW,Tot power uW", "1,2,3"), "'Tot power' (total power, stated)");
  EXPECT_EQ(formula_for("power.draw [W],power.limit [W]", "40.5,250"), "'power.draw' (power, stated)");
  EXPECT_EQ(formula_for("trial,shunt_mV,bus_V,current_mA", "3,4.1,5.0,410"),
            "'current' (current, stated) × 'bus' (voltage, stated)");
  EXPECT_EQ(formula_for("U (V),I (mA),power", "5.0,400,2000"), "'I' (current, stated) × 'U' (voltage, stated)");
  EXPECT_EQ(formula_for("usage,energy_uj", "14,{0}000000"), "'energy' (the rise of an energy column)");
}

TEST(FileCircuit, NothingOfUnknownRoleIsCombinedUnasked) {
  using testing::HasSubstr;
  for (const char* other : {"trial", "shunt_mV", "CH2 (mV)"})
    EXPECT_THAT(formula_for(fmt::format("{},current_mA", other), "3,410"), HasSubstr("give --supply")) << other;
  EXPECT_THAT(formula_for("Voltage (V),Current (A)", "230.1,0.4"), HasSubstr("give --supply"));
  EXPECT_THAT(formula_for("5V voltage V,5V current A,12V current A", "5.0,0.4,0.1", {.channel = "12V current"}),
              HasSubstr("give --supply"));
  EXPECT_THAT(formula_for("GPU0", "199.9"), HasSubstr("--unit 'GPU0=W'"));
  EXPECT_THAT(formula_for("rail,power_w", "a,1.5\n{0},b,2.5"), HasSubstr("by its column 'rail'"));
}

TEST(FileCircuit, WhatIsNamedIsUsed) {
  EXPECT_EQ(formula_for("CH2,current_mA", "5.0,410", {.voltage_channel = "ch2"}),
            "'current' (current, stated) × 'CH2' (no unit)");
  EXPECT_EQ(formula_for("rail,power_w", "a,1.5\n{0},b,2.5", {.channel = "a power+b power"}),
            "'a power' (power, stated) + 'b power' (power, stated)");
  EXPECT_EQ(formula_for("U1 (V),I1 (A),U2 (V),I2 (A)", "5.0,0.4,12.0,0.1", {.channel = "I2 (A)"}),
            "'I2' (current, stated) × 'U2' (voltage, stated)");
  const calibration::Rail shunt{.shunt = Ohms{0.05}, .gain = 20, .supply = Volts{5}};
  EXPECT_EQ(formula_for("CH1", "0.4", shunt), "I × (5.00 V − I × 50.0 mΩ), with I = 'CH1' (no unit) / 20 / 50.0 mΩ");
  EXPECT_THAT(formula_for("I", "0.4", shunt), testing::EndsWith("'I' (shunt voltage, inferred) / 20 / 50.0 mΩ"));
  EXPECT_THAT(formula_for("Current", "0.4", shunt),
              testing::EndsWith("'Current' (shunt voltage, inferred) / 20 / 50.0 mΩ"));
}

}  // namespace
}  // namespace flipwatt::station
