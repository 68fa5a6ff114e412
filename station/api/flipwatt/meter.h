// Measures the joules that a drive takes while your own code runs. This header is the whole installed API.
//
//   flipwatt::api::Meter meter("station.json");
//   const auto before = meter.snapshot();
//   work();
//   const auto reading = meter.between(before, meter.snapshot());
#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace flipwatt::api {

/// Every failure: a bad station file, an absent instrument, a lost connection, a full disk.
class MeterError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Figure {
  double value = 0;
  double u95 = 0;  ///< The half-width of its 95% interval.
};

struct Reading {
  double seconds = 0;
  Figure joules, watts;
  double coverage = 0;                ///< The share of the time that samples cover; the rest is taken at their mean.
  bool simulated = false;             ///< The instrument makes up its samples.
  std::vector<std::string> warnings;  ///< Such as clipping. Show them beside the figures.
};

using Snapshot = std::chrono::steady_clock::time_point;

/// Samples from construction to destruction, into a temporary file under TMPDIR. Use it from one thread at a time.
class Meter {
 public:
  /// The station file names the instrument (`daq`) and the circuit. Returns once samples flow.
  explicit Meter(const std::filesystem::path& station_file);
  Meter(Meter&& other) noexcept;
  Meter& operator=(Meter&& other) noexcept;
  ~Meter();

  /// Costs one reading of the clock.
  Snapshot snapshot() const { return std::chrono::steady_clock::now(); }
  /// Waits until the instrument has delivered `to`. The clocks are aligned by timestamps, to about a millisecond.
  Reading between(Snapshot from, Snapshot to);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace flipwatt::api
