// Further meters, which watch something beside the drive: the processor, a fan, the whole machine.
#pragma once

#include <optional>
#include <string>

#include "calibration/circuit.h"
#include "records/stream.h"
#include "station/result/field.h"

namespace flipwatt::station {

struct MeterSetup {
  std::string name;
  std::string daq;  ///< As --daq spells it.
  StreamInfo instrument;
  calibration::Circuit circuit;
  bool in_total = false;  ///< The user says that its power adds to the drive's.
};

/// What the host noted of one meter during one run. Its samples are in a file of their own.
struct MeterObservation {
  MeterSetup setup;
  std::optional<std::string> failure;  ///< Why it stopped early, or never started.
  std::optional<double>
      flipwatt_cores;  ///< For RAPL: the processor time of flipwatt and its drivers, over the run's length.
};

/// Of the running phase, but for the idle power. What the samples cannot support is absent.
struct MeterFigures {
  std::string name;
  std::optional<Estimate<Watts>> power, idle_power;
  std::optional<Estimate<Joules>> energy, energy_per_io, net_energy_per_io;
  std::optional<double> coverage;
  std::optional<Duration> sync_u95;  ///< How well its own clock is tied to the host's.
  bool self_reported = false, in_total = false;
  std::optional<double> flipwatt_cores;
};

/// The name of the last entry among a run's meters, where any of them is in the total.
constexpr const char* kTotalMeter = "total";

void transfer(Field field, MeterSetup& meter);
void transfer(Field field, MeterObservation& meter);
void transfer(Field field, MeterFigures& meter);

}  // namespace flipwatt::station
