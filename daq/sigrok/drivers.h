// What libsigrok's drivers do and do not say.
#pragma once

#include <optional>
#include <span>
#include <string_view>

namespace flipwatt::daq::sigrok {

/// Where a scan without `conn` looks.
enum class Reach {
  kOther,  ///< Possibly at serial ports or on the network.
  kUsb,
  kScpi,  ///< At serial ports too, unless it is held to USBTMC.
};

enum class Flow {
  kUnknown,  ///< A trial acquisition shows it.
  kStream,
  kBursts,   ///< A stream that is made up in bursts, each of them up to the moment at which it begins.
  kPackets,  ///< One transfer in flight, with holes between transfers.
};

/// A converter of 256 codes.
struct Converter {
  double volts_per_code = 0;  ///< For a scope, at 1 V a division.
  /// The code of 0 V. Unknown for a scope whose driver keeps its vertical position to itself.
  std::optional<double> zero_code;
};

struct DriverTraits {
  std::string_view name;
  Reach reach = Reach::kOther;
  Flow flow = Flow::kUnknown;
  std::optional<double> default_rate;
  std::optional<double> top_rate;  ///< Higher ones are listed and fail with an analog channel.
  std::optional<Converter> converter;
  std::optional<double> gain_error;  ///< As in StreamInfo.
  bool has_units_in_names = false;   ///< Its channels are V1, I1, P1 and so on.
  bool needs_limits = false;         ///< It takes no limit for a limit of zero.
};

std::span<const DriverTraits> known_drivers();
/// The defaults for a driver that is not among those.
DriverTraits traits_of(std::string_view driver);

}  // namespace flipwatt::daq::sigrok
