#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/json_fwd.h"
#include "core/units.h"

namespace flipwatt::calibration {

/// The half-width of a rectangular distribution.
struct Tolerance {
  double half_width = 0;
  bool assumed = true;  ///< A default, not the user's word.
};

/// One supply of the drive, with a high-side shunt.
struct Rail {
  std::string name;
  std::string channel;  ///< The amplified shunt voltage; or amperes or watts, by its unit.
  std::optional<Ohms> shunt;
  double gain = 1;
  std::optional<Volts> supply;                                                    ///< Upstream of the shunt.
  Tolerance shunt_tolerance{0.01}, gain_tolerance{0.01}, supply_tolerance{0.01};  ///< Shares.
  Tolerance offset_tolerance;                                                     ///< In the channel's unit.
};

struct Circuit {
  std::vector<Rail> rails;
};

/// Every channel that the circuit reads.
std::vector<std::string> channel_names(const Circuit& circuit);

/// The whole circuit, with its calibration, as a result stores it.
void to_json(Json& json, const Circuit& circuit);
void from_json(const Json& json, Circuit& circuit);

}  // namespace flipwatt::calibration
