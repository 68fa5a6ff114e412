// Makes a calibration from recordings of known loads, live or from files.
#pragma once

#include <functional>

#include "calibration/circuit.h"
#include "calibration/fit.h"
#include "records/stream.h"

namespace flipwatt::station {

struct KnownLoad {
  enum class Kind { kCurrent, kResistor, kPower, kVoltage };
  Kind kind = Kind::kCurrent;
  double value = 0;
};

/// 250mA, 10Ω, 2W; 5V for a rail's voltage channel; or 0 for none. Throws InputError.
KnownLoad parse_load(std::string_view text);

struct ChannelFit {
  calibration::ChannelCalibration entry;
  Unit reading_unit = Unit::kVolt;
  std::optional<std::string> fault;
};

/// Every failure is an InputError.
class Calibrator {
 public:
  /// `rail` is a rail's name or channel, and may be empty when there is only one.
  Calibrator(const calibration::Circuit& circuit, const std::string& rail, calibration::Tolerance reference);

  /// The one rail, without a calibration.
  const calibration::Circuit& circuit() const { return circuit_; }
  /// `acquire` gives the sink any number of samples. Returns the mean reading, with its unit. A refused load is not
  /// kept.
  std::string add(KnownLoad load, const std::string& origin, const std::function<void(SampleSink&)>& acquire);
  std::vector<ChannelFit> fits() const;
  /// With the other channels and ranges of the circuit's earlier calibration, if that was for this instrument.
  calibration::Calibration calibration() const;

 private:
  struct Series {
    ChannelFit blank;
    std::vector<calibration::SteadyReading> readings;
  };

  void keep(const ChannelFit& blank, const calibration::SteadyReading& reading);

  calibration::Circuit circuit_;
  std::optional<calibration::Calibration> earlier_;
  calibration::Tolerance reference_;
  std::string instrument_, serial_;
  std::vector<Series> series_;
};

}  // namespace flipwatt::station
