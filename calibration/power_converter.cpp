#include "calibration/power_converter.h"

#include "calibration/power_kernel.h"

namespace flipwatt::calibration {
namespace {

RailKernel kernel_of(const WiredRail& wired, std::span<const float* const> samples) {
  RailKernel kernel{.sense = samples[wired.sense],
                    .minus = wired.minus ? samples[*wired.minus] : nullptr,
                    .current_scale = static_cast<float>(1 / wired.sense_scale.per_unit),
                    .current_offset = static_cast<float>(wired.sense_scale.apply(0))};
  if (wired.voltage) {
    kernel.voltage = samples[*wired.voltage];
    kernel.voltage_scale = static_cast<float>(1 / wired.voltage_scale.per_unit);
    kernel.volts = static_cast<float>(wired.voltage_scale.apply(0));
  } else if (!wired.reads_watts) {
    kernel.volts = static_cast<float>(wired.rail.supply->value);
    kernel.shunt = static_cast<float>(wired.rail.shunt.value_or(Ohms{}).value);
  }
  return kernel;
}

}  // namespace

void PowerConverter::convert(std::span<const float* const> samples, std::span<float> watts) const {
  Store store = Store::kReplace;
  for (const WiredRail& rail : wiring_.rails) {
    rail_watts(kernel_of(rail, samples), store, watts);
    store = Store::kAdd;
  }
}

}  // namespace flipwatt::calibration
