#pragma once

#include <memory>

#include "daq/marker.h"
#include "iorunner/controls/drive_controls.h"
#include "iorunner/open_target.h"
#include "station/bench/instrument.h"
#include "station/result/setup.h"

namespace flipwatt::station {

struct BenchSettings {
  iorunner::TargetRequest target;  ///< Its name may also be "sim:NAME".
  PowerSettings power;
  std::uint64_t seed = 1;
  bool real_time = false;  ///< For a simulated bench.
  ControlRequest controls;
  /// Where the instrument powers the target, check_target opens it and keeps it here, for open_bench to take.
  std::shared_ptr<std::optional<Instrument>> target_supply = std::make_shared<std::optional<Instrument>>();
};

/// An instrument beside the drive's, with a clock and a sample file of its own.
struct FurtherMeter {
  MeterSetup setup;
  std::unique_ptr<daq::Source> source;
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
  std::vector<FurtherMeter> meters;
  std::vector<std::string> programs;  ///< As in ResultSetup.
  std::unique_ptr<iorunner::DriveControls> controls = std::make_unique<iorunner::DriveControls>();

  bool simulated() const;
};

/// The target as open_bench will find it, after every safety check. Touches nothing, except that an instrument
/// which powers the target is switched on if the target is to be read or written.
TargetInfo check_target(const BenchSettings& settings);
/// The same for the drive's settings, none of which is changed yet.
std::unique_ptr<iorunner::DriveControls> check_controls(const BenchSettings& settings);
/// Makes every refusal, as InputError, before a scratch file is created or any IO is issued.
Bench open_bench(const BenchSettings& settings);

TargetDescription describe_target(const TargetInfo& target);
/// The bench's part of a result's set-up.
ResultSetup describe(const Bench& bench);

}  // namespace flipwatt::station
