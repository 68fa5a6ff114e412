#pragma once

#include <memory>

#include "calibration/circuit.h"
#include "daq/marker.h"
#include "daq/source.h"
#include "iorunner/controls/drive_access.h"
#include "iorunner/target.h"
#include "simulator/drive_spec.h"
#include "simulator/instrument.h"

namespace flipwatt::simulator {

class Simulation;

/// How the bench really is, which the analysis never sees. For tests. What is absent is as the circuit says.
struct Reality {
  std::optional<Ohms> shunt;
  std::optional<double> gain;  ///< Negative for a reversed probe.
  std::optional<Volts> supply;
  Volts offset;                      ///< At the instrument's input.
  std::optional<double> drift_ppm;   ///< Drawn within ±50 ppm when absent.
  double noise_steps = 0.7;          ///< The standard deviation, in converter steps.
  std::optional<Duration> low_pass;  ///< A time constant; the drive's own when absent.
  std::optional<Range> range;        ///< Fits the drive's peak when absent. A narrow one clips, a wide one is coarse.
  std::optional<Housekeeping> housekeeping;  ///< In place of the drive's own.

  std::vector<Stretch> losses;          ///< In each acquisition, whole packets of 10 ms that vanish without a word.
  std::optional<Duration> fails_after;  ///< The instrument is unplugged this long into each acquisition.
  std::optional<std::uint64_t> failing_write;  ///< Counted from 0 over all runs.
  bool marker_is_inverted = false, marker_is_loose = false;
};

struct BenchRequest {
  std::string drive = "sata";  ///< A built-in name, or the path of a parameter file.
  std::uint64_t seed = 1;
  std::optional<double> rate;
  std::optional<calibration::Circuit> circuit;  ///< What the user says is wired; else one that suits the drive.
  bool real_time = false;                       ///< Keep pace with the host's clock, for the live view.
  Reality reality;
};

/// What really happens on a bench from the moment that this is made. For tests: it keeps every pulse of power.
class Truth {
 public:
  explicit Truth(std::shared_ptr<Simulation> simulation);

  /// What the drive used, before its capacitors smooth it. The interval must have passed.
  Joules energy(HostInterval interval) const;
  /// Awake.
  Watts idle_power() const;
  /// Where a host time falls in the latest acquisition, in the instrument's seconds.
  double instrument_seconds(HostTime time) const;
  double drift_ppm() const;

 private:
  std::shared_ptr<Simulation> simulation_;
};

/// A drive and an instrument in software, on one virtual clock. Time passes, and samples reach the sink, while the
/// caller runs a workload or sleeps on the target's clock, on the caller's thread.
class Bench {
 public:
  /// Throws InputError.
  explicit Bench(const BenchRequest& request);

  // Each of these keeps the simulation alive.
  std::unique_ptr<iorunner::Target> target();
  /// Channel A0 is the amplified shunt voltage, and D0 the marker's line; it delivers those that are named.
  std::unique_ptr<daq::Source> source(const std::vector<std::string>& channels);
  std::unique_ptr<daq::Marker> marker();
  /// With a controller where the drive has power states.
  iorunner::DriveAccess drive_access();

  /// The nominal values, which are all that the analysis may know.
  const calibration::Circuit& circuit() const { return circuit_; }
  /// Call it before the work in question.
  Truth truth() { return Truth(simulation_); }

 private:
  std::string name_;
  Reality reality_;
  calibration::Circuit circuit_;
  std::shared_ptr<Simulation> simulation_;
};

}  // namespace flipwatt::simulator
