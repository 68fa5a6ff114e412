#include "station/session/instrument.h"

#include "core/error.h"

namespace flipwatt::station {

Instrument open_instrument(const PowerSettings& power, const std::optional<std::string>& target) {
  if (power.daq.empty()) {
    throw InputError(
        "name the instrument with --daq, such as --daq sigrok:fx2lafw ('flipwatt devices' lists them), "
        "or measure time alone with --daq none");
  }
  if (power.daq == "sim") {
    throw InputError(
        "--daq sim only watches a simulated drive, since its figures for a real one would be invented; "
        "use --target sim:sata, a real instrument, or --daq none");
  }
  const calibration::Circuit circuit = power.circuit.value_or(calibration::Circuit{});
  std::vector<std::string> channels = calibration::channel_names(circuit);
  std::erase(channels, "");
  if (!power.marker_channel.empty()) {
    if (channels.empty()) throw InputError("with a marker, name the shunt's channel too, as in --channel A0");
    channels.push_back(power.marker_channel);
  }
  Instrument instrument{daq::open_source({power.daq, power.rate, channels, target})};
  instrument.circuit = fit_circuit(circuit, instrument.source->info());
  return instrument;
}

calibration::Circuit fit_circuit(const calibration::Circuit& circuit, const daq::StreamInfo& info) {
  calibration::Circuit fitted = fit_to_channels(circuit, info.channels);
  const auto widen = [&](calibration::Tolerance& tolerance) {
    if (tolerance.assumed) tolerance.half_width = std::max(tolerance.half_width, info.gain_error.value_or(0));
  };
  for (calibration::Rail& rail : fitted.rails) {
    widen(rail.gain_tolerance);
    if (!rail.voltage_channel.empty() || !rail.supply) widen(rail.supply_tolerance);
  }
  // A file does not tell which instrument recorded it.
  check_calibration(fitted, info.driver == "file" ? "" : info.instrument, info.serial, info.channels);
  return fitted;
}

}  // namespace flipwatt::station
