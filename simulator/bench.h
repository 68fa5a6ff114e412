#pragma once

#include <memory>

#include "calibration/circuit.h"
#include "daq/marker.h"
#include "daq/source.h"
#include "iorunner/target.h"

namespace flipwatt::simulator {

struct BenchRequest {
  std::string drive = "sata";  ///< A built-in name, or the path of a parameter file.
  std::uint64_t seed = 1;
  std::optional<double> rate;
  std::optional<calibration::Circuit> circuit;  ///< What the user says is wired; else one that suits the drive.
  bool real_time = false;                       ///< Keep pace with the host's clock, for the live view.
};

/// A drive and an instrument in software, on one virtual clock. Time passes, and samples reach the sink, while the
/// caller runs a workload or sleeps on the target's clock, on the caller's thread.
class Bench {
 public:
  /// Throws InputError.
  explicit Bench(const BenchRequest& request);
  ~Bench();

  // Each of these keeps the simulation alive.
  std::unique_ptr<iorunner::Target> target();
  /// Channel A0 is the amplified shunt voltage, and D0 the marker's line; it delivers those that are named.
  std::unique_ptr<daq::Source> source(const std::vector<std::string>& channels);
  std::unique_ptr<daq::Marker> marker();

  /// The nominal values, which are all that the analysis may know.
  const calibration::Circuit& circuit() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace flipwatt::simulator
