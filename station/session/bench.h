#pragma once

#include <memory>

#include "calibration/circuit.h"
#include "core/json_fwd.h"
#include "daq/marker.h"
#include "daq/source.h"
#include "iorunner/open_target.h"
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

struct BenchSettings {
  iorunner::TargetRequest target;  ///< Its name may also be "sim:NAME".
  PowerSettings power;
  std::uint64_t seed = 1;
  bool real_time = false;  ///< For a simulated bench.
};

/// A drive and what watches it, real or simulated.
struct Bench {
  std::unique_ptr<iorunner::Target> target;
  std::unique_ptr<daq::Source> source;          ///< Null with --daq none.
  std::optional<calibration::Circuit> circuit;  ///< Present with a source.
  std::unique_ptr<daq::Marker> marker;
  std::string marker_channel;
  sync::Method sync = sync::Method::kAuto;
  std::uint64_t seed = 1;
  Warnings warnings;

  bool simulated() const;
};

struct Instrument {
  std::unique_ptr<daq::Source> source;
  calibration::Circuit circuit;  ///< Fitted to its channels.
};

/// A real instrument alone. `target` is the drive under test, if there is one. Throws InputError.
Instrument open_instrument(const PowerSettings& power, const std::optional<std::string>& target = {});
/// Fills in the channels that go without saying, and refuses a circuit or calibration that is not for this stream.
calibration::Circuit fit_circuit(const calibration::Circuit& circuit, const daq::StreamInfo& info);

/// The target as open_bench will find it, after every safety check. Touches nothing.
iorunner::TargetInfo check_target(const BenchSettings& settings);
/// Makes every refusal, as InputError, before a scratch file is created or any IO is issued.
Bench open_bench(const BenchSettings& settings);

/// {target, instrument, circuit, sync, marker_channel, seed}, for a result's `setup`.
Json describe(const Bench& bench);

}  // namespace flipwatt::station
