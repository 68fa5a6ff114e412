#include "calibration/power_model.h"

namespace flipwatt::calibration {
namespace {

constexpr double kAssumedOffsetShare = 1e-3, kAssumedRailChange = 0.01;

Uncertain error_of(const std::string& name, const std::string& channel, Tolerance tolerance) {
  return Uncertain::rectangular({name, channel, tolerance.assumed}, tolerance.half_width);
}

Uncertain offset_of(const Channel& channel, double largest, Tolerance tolerance) {
  if (tolerance.assumed && tolerance.half_width == 0) {
    tolerance.half_width = channel.step ? *channel.step / 2 : kAssumedOffsetShare * largest;
  }
  return error_of("offset", channel.name, tolerance);
}

}  // namespace

PowerModel::UncertainScale PowerModel::calibrated(const Scale& scale) {
  const ChannelCalibration& fit = *scale.calibration;
  const std::string instance = fit.channel + std::string(symbol(fit.measures));
  const Uncertain slope = 1 + Uncertain::normal({"calibration", instance + " slope"}, fit.gain_u95 / 1.96) / fit.gain;
  const Uncertain centre = fit.centre + Uncertain::normal({"calibration", instance + " height"}, fit.centre_u95 / 1.96);
  const Uncertain reference = 1 + error_of("reference", instance, {fit.reference_tolerance, fit.reference_assumed});
  // The line turns about its centre; a wrong reference stretches it from zero load.
  return {scale.per_unit * slope * reference, centre - (fit.centre - scale.offset) * slope};
}

PowerModel::PowerModel(const Wiring& wiring, std::span<const double> largest) {
  for (const WiredRail& wired : wiring.rails) {
    const Rail& rail = wired.rail;
    const auto offset = [&](std::size_t input, Tolerance tolerance) {
      return offset_of(wiring.inputs[input], largest[input], tolerance);
    };
    const Uncertain shunt = 1 + error_of("shunt", rail.channel, rail.shunt_tolerance);
    RailModel& model = rails_.emplace_back(RailModel{&wired});
    model.shunt = rail.shunt.value_or(Ohms{}).value * shunt;
    model.supply = rail.supply.value_or(Volts{}).value * (1 + error_of("supply", rail.channel, rail.supply_tolerance));
    if (wired.sense_scale.calibration) {
      model.sense = calibrated(wired.sense_scale);
      if (wired.minus) {
        // The fit took the probes' mismatch at that day's rail voltage for an offset.
        const double moved = std::max(kAssumedRailChange, rail.supply_tolerance.half_width);
        model.sense.offset = model.sense.offset * (1 + error_of("probe_mismatch", rail.channel, {moved, true}));
      }
    } else {
      const Uncertain gain = 1 + error_of("gain", rail.channel, rail.gain_tolerance);
      const bool is_over_shunt = wiring.inputs[wired.sense].unit == Unit::kVolt;
      model.sense = {wired.sense_scale.per_unit * gain * (is_over_shunt ? shunt : 1),
                     offset(wired.sense, rail.offset_tolerance)};
      if (wired.minus) {
        // Each probe's gain error acts on the whole rail voltage, and not only on the difference.
        model.sense.offset = model.sense.offset - offset(*wired.minus, rail.offset_tolerance);
        model.mismatch = error_of("probe_mismatch", rail.channel, rail.gain_tolerance) -
                         error_of("probe_mismatch", rail.minus_channel, rail.gain_tolerance);
      }
    }
    if (wired.voltage_scale.calibration) {
      model.voltage = calibrated(wired.voltage_scale);
    } else if (wired.voltage) {
      const Uncertain gain = 1 + error_of("supply", wiring.inputs[*wired.voltage].name, rail.supply_tolerance);
      model.voltage = {wired.voltage_scale.per_unit * gain};
    }
  }
}

Uncertain PowerModel::watts(std::span<const Uncertain> readings) const {
  Uncertain total;
  for (const RailModel& model : rails_) {
    const WiredRail& wired = *model.wired;
    Uncertain reading = readings[wired.sense];
    if (wired.minus) reading = reading - readings[*wired.minus] * (1 + model.mismatch);
    const Uncertain sensed = model.sense.apply(reading);
    if (wired.reads_watts) {
      total = total + sensed;
    } else if (wired.voltage) {
      total = total + sensed * model.voltage.apply(readings[*wired.voltage]);
    } else {
      total = total + sensed * (model.supply - sensed * model.shunt);
    }
  }
  return total;
}

}  // namespace flipwatt::calibration
