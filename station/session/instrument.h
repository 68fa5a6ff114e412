#pragma once

#include "calibration/circuit.h"
#include "daq/source.h"
#include "sync/alignment.h"

namespace flipwatt::station {

/// The measuring side of a station, from flags or a station file.
struct PowerSettings {
  std::string daq;  ///< "none", "sim" or a source's name. Empty is "sim" on a simulated drive, and refused elsewhere.
  std::optional<double> rate;
  std::optional<calibration::Circuit> circuit;
  sync::Method sync = sync::Method::kAuto;
  std::string marker, marker_channel;
};

struct Instrument {
  std::unique_ptr<daq::Source> source;
  calibration::Circuit circuit;  ///< Fitted to its channels.
};

/// A real instrument alone. `target` is the drive under test, if there is one. Throws InputError.
Instrument open_instrument(const PowerSettings& power, const std::optional<std::string>& target = {});
/// Fills in the channels that go without saying, and refuses a circuit or calibration that is not for this stream.
calibration::Circuit fit_circuit(const calibration::Circuit& circuit, const daq::StreamInfo& info);

}  // namespace flipwatt::station
