// Recordings of power that is known exactly.
#pragma once

#include <functional>

#include "analysis/run_energy.h"
#include "records/recording.h"

namespace flipwatt::test {

/// Its samples are computed when they are read, so it can be of any length.
class FormulaRecording : public Recording {
 public:
  using Formula = std::function<double(SampleIndex)>;
  /// One channel, P, in watts.
  FormulaRecording(double rate, std::vector<SampleRange> extents, Formula formula);

  const StreamInfo& info() const override { return stream; }
  const std::vector<SampleRange>& extents() const override { return extents_; }
  void read(std::size_t channel, SampleIndex first, std::span<float> values) const override;
  std::span<const Arrival> arrivals() const override { return {}; }

  StreamInfo stream;

 private:
  std::vector<SampleRange> extents_;
  Formula formula_;
};

Window seconds(double from, double to);
HostTime host_time(double seconds);
/// The same at every call for one index, with a standard deviation of 1.
double noise_at(SampleIndex index, std::uint64_t seed = 1);
/// With no tolerance but those that a test gives it.
calibration::Circuit exact_circuit();
std::vector<std::string> codes_of(const Warnings& warnings);

/// A drive that idles at 0.5 W, on the same clock as its log.
struct PowerProfile {
  /// Power above idle, from and to these seconds.
  void add(double from, double to, double watts);
  /// Logs an IO, with its power, and returns its end.
  double io(double start, double lasts, double watts, Mode mode = Mode::kWrite, std::uint32_t size = 4096);
  /// Back to back.
  double ios(double start, int count, double lasts, double watts);
  FormulaRecording record() const;
  analysis::RunEnergy analyze(std::size_t io_ignore = 0) const;

  double rate = 100e3, length = 3, idle = 0.5, noise = 0;
  std::vector<SampleRange> extents;  ///< The whole length when empty.
  Delivery delivery = Delivery::kStream;
  calibration::Circuit circuit = exact_circuit();
  IoLog log;
  sync::Evidence evidence;

  struct Pulse {
    double from, to, watts;
  };
  std::vector<Pulse> pulses;
};

}  // namespace flipwatt::test
