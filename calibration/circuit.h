#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "calibration/calibration.h"
#include "core/channel.h"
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
  /// In the channel's unit. An assumed 0 stands for half a converter step.
  Tolerance offset_tolerance;
  /// A second probe, on the drive's side of the shunt, which is subtracted from `channel`. Without `supply` or
  /// `voltage_channel` it also gives the drive's voltage.
  std::string minus_channel;
  std::string voltage_channel;  ///< On the drive's side of the shunt. Its tolerance is `supply_tolerance`.
  double voltage_gain = 1;      ///< 0.1 behind a 10:1 divider.
  /// The reading of `channel`, of either sign, at which the amplifier or the instrument saturates. Noise that is added
  /// after an amplifier hides its limit, so the samples alone cannot show it.
  std::optional<double> clips_at;
};

struct Circuit {
  std::vector<Rail> rails;
  std::optional<Calibration> calibration;
};

/// Every channel that the circuit names, once.
std::vector<std::string> channel_names(const Circuit& circuit);

/// Names the channels that were left open, spells all as the instrument does, and throws InputError when a rail cannot
/// give watts. An empty circuit takes a lone channel in watts, or one in amperes with one in volts.
Circuit fit_to_channels(Circuit circuit, std::span<const Channel> channels);

/// Throws InputError when the circuit's calibration was made for another instrument, channel, range, shunt or gain.
/// What either side does not know is not compared: pass an empty `instrument` for an imported file.
void check_calibration(const Circuit& circuit, const std::string& instrument, const std::string& serial,
                       std::span<const Channel> channels);

/// The whole circuit, with its calibration, as a result stores it.
void to_json(Json& json, const Circuit& circuit);
void from_json(const Json& json, Circuit& circuit);

}  // namespace flipwatt::calibration
