#pragma once

#include "station/bench/bench.h"
#include "station/cli/circuit_flags.h"
#include "station/cli/command.h"

namespace flipwatt::cli {

/// TARGET: --target, --destroy and --scratch-size.
class TargetFlags {
 public:
  void describe(Options& options);
  bool given() const { return !name_.empty(); }
  /// Shows progress while a scratch file is filled. Throws InputError without --target.
  iorunner::TargetRequest request(bool writes, const Context& context) const;

 private:
  std::string name_;
  std::optional<Path> destroy_;
  std::uint64_t scratch_size_ = 0;
};

/// POWER: --daq, --rate, the further meters, the sync flags and CIRCUIT.
class PowerFlags {
 public:
  /// Without further meters and the sync flags, for commands that issue no IO.
  void describe_instrument(Options& options);
  /// Part of `describe`. A command that also reads files has that flag from them.
  void describe_layout(Options& options);
  void describe(Options& options);
  /// The first call prints any program that the station file would run.
  station::PowerSettings settings() const;

 private:
  void add_meters(station::PowerSettings& settings) const;

  std::vector<station::MeterSettings> meters_;
  std::vector<std::string> in_total_;
  mutable bool has_shown_programs_ = false;
  std::optional<std::string> daq_, marker_, marker_channel_, layout_;
  std::optional<double> rate_;
  std::optional<sync::Method> sync_;
  CircuitFlags circuit_;
};

}  // namespace flipwatt::cli
