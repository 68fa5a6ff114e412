#include "station/cli/circuit_flags.h"

#include <algorithm>

#include "core/error.h"

namespace flipwatt::cli {

void CircuitFlags::describe(Options& options) {
  constexpr std::string_view kUsualFields[] = {"channel", "shunt", "gain", "supply"};
  options.group("Circuit");
  for (const station::RailField& field : station::rail_fields()) {
    std::string flag = "--" + std::string(field.key);
    std::ranges::replace(flag, '_', '-');
    options
        .add(flag, std::string(field.value_name), std::string(field.help),
             [this, &field](const std::string& text) {
               // Tried at once, so that an error gets the flag's name.
               calibration::Rail trial;
               field.set(trial, text);
               changes_.emplace_back([&field, text](calibration::Rail& rail) { field.set(rail, text); });
             })
        .is_rare = std::ranges::count(kUsualFields, field.key) == 0;
  }
  options.text("--calibration", "FILE", "A file from 'flipwatt calibrate'", calibration_);
  options.text("--station", "FILE", "A station file, for several rails or to save typing; flags override it", station_);
}

void CircuitFlags::change_rail(calibration::Circuit& circuit) const {
  if (changes_.empty()) return;
  if (circuit.rails.size() > 1) {
    throw InputError(
        "the circuit has {} rails, and flags such as --shunt describe one; put the values in a station file",
        circuit.rails.size());
  }
  circuit.rails.resize(1);
  for (const auto& change : changes_) change(circuit.rails.front());
}

station::PowerSettings CircuitFlags::settings() const {
  station::PowerSettings settings;
  if (station_) {
    settings = station::load_station_file(*station_, calibration_);
    change_rail(*settings.circuit);
  } else if (calibration_ || !changes_.empty()) {
    settings.circuit = circuit_over({.rails = {calibration::Rail{}}});
  }
  return settings;
}

calibration::Circuit CircuitFlags::circuit_over(calibration::Circuit stored) const {
  if (station_) return *settings().circuit;
  change_rail(stored);
  if (calibration_) stored.calibration = station::load_calibration(*calibration_);
  return stored;
}

}  // namespace flipwatt::cli
