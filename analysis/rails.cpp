#include "analysis/rails.h"

#include "analysis/window_meter.h"

namespace flipwatt::analysis {

std::vector<RailEnergy> rail_energies(const PowerTrace& power, Window window, Duration sync_u95,
                                      std::optional<Seconds> duration) {
  const calibration::Circuit& circuit = power.circuit();
  std::vector<RailEnergy> rails;
  if (circuit.rails.size() < 2) return rails;
  for (const calibration::Rail& rail : circuit.rails) {
    RailEnergy& figures = rails.emplace_back(RailEnergy{.name = rail.name.empty() ? rail.channel : rail.name});
    const PowerTrace alone(power.recording(), {{rail}, circuit.calibration});
    const std::optional<Uncertain> watts = WindowMeter(alone, sync_u95).power(window);
    if (!watts) continue;
    figures.power = watts->estimate<Watts>();
    figures.energy = (*watts * clocked(duration.value_or(window.length()))).estimate<Joules>();
  }
  return rails;
}

}  // namespace flipwatt::analysis
