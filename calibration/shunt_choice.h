// Which shunt, gain and range suit a rail and an instrument.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/units.h"

namespace flipwatt::calibration {

/// An instrument's input. Each range is from minus to plus that voltage.
struct Digitiser {
  std::vector<Volts> ranges;
  int bits = 8;
};

/// fx2lafw, hantek-6xxx or scope. Throws InputError.
Digitiser known_digitiser(const std::string& name);

struct ShuntRequest {
  Volts supply;
  Watts peak;
  Digitiser digitiser;
  double largest_drop = 0.02;  ///< Of the rail, at the peak. The supply and its wires need the rest of the 5%.
  std::vector<Ohms> shunts;    ///< Common values when empty.
  std::vector<double> gains;   ///< Those of the INA240 and INA181 when empty.
  Volts amplifier_limit{4.8};  ///< Its highest output.
  Volts amplifier_offset{25e-6};
};

struct ShuntChoice {
  Ohms shunt;
  double gain = 1;
  Volts range, drop, signal;  ///< The last two at the peak.
  Watts dissipation;          ///< In the shunt, at the peak.
  Watts step;                 ///< One converter step, at a light load.
  Volts clips_at;             ///< The reading at which the amplifier or the instrument saturates.
  Watts full_scale;           ///< The drive's power at that reading.
  Watts zero_error;           ///< The amplifier's offset and half a step, uncalibrated.
};

/// Those that fit, with a tenth to spare, the smallest zero error first. Throws InputError when none does.
std::vector<ShuntChoice> choose_shunt(const ShuntRequest& request);

}  // namespace flipwatt::calibration
