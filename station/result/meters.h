// Instruments that are sampled beside the drive's own.
#pragma once

#include <optional>
#include <string>

#include "station/result/field.h"

namespace flipwatt::station {

/// What one of them saw of a run's running phase.
struct MeterFigures {
  std::string name;
  std::optional<Estimate<Watts>> power;
  std::optional<Estimate<Joules>> energy, energy_per_io, net_energy_per_io;
};

void transfer(Field field, MeterFigures& meter);

}  // namespace flipwatt::station
