// What libsigrok's drivers do and do not say, from their source in version 0.5.2.
#pragma once

#include <chrono>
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

/// What a driver's channels measure. libsigrok says so only in each packet.
enum class Units {
  kInPackets,  ///< A trial acquisition shows it.
  kVolts,
  kInNames,  ///< Its channels are V, I and P, or V1, I1, P1 and so on.
  kPaired,   ///< Each channel is an output of a supply, and sends volts and amperes in turn.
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
  Units units = Units::kInPackets;
  std::chrono::seconds silence{};  ///< For how long it may wait before it asks for a frame.
  bool needs_limits = false;       ///< It takes no limit for a limit of zero.
  bool overstates_rate = false;    ///< A frame spans the screen, with fewer points than the rate that it states.
  /// It hangs this many samples before the end of its first channel's frame; see FailingReads.
  std::size_t unread_samples = 0;
  /// It sends the current limit in place of the current, which it keeps as the voltage target during that packet.
  bool sends_current_limit = false;
  std::string_view fault;  ///< Why its samples cannot be used at all.
  std::string_view note;   ///< For the reference: what the members above do not tell.
  bool is_confirmed = true;
};

std::span<const DriverTraits> known_drivers();
/// Unconfirmed for a driver that is not among those, and for all in another version of libsigrok.
DriverTraits traits_of(std::string_view driver);

}  // namespace flipwatt::daq::sigrok
