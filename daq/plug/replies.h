// What smart plugs answer, and where they are. Nothing here touches the network.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace flipwatt::daq::plug {

struct Address {
  std::string host, port = "80";

  /// As HTTP's Host header has it.
  std::string text() const;
};

/// HOST, HOST:PORT or [IPV6]:PORT, also as a browser shows it. Throws InputError, which never repeats a password.
Address parse_address(std::string_view kind, std::string_view text);

/// An outlet or a clamp, of which a device may have several.
struct Outlet {
  std::string name;             ///< power0, power1…, by the device's own numbers.
  std::optional<double> watts;  ///< Absent while the device marks its reading as invalid.
  double step = 0;              ///< Of its last digit.
};

struct ShellyIdentity {
  std::string model, serial;
  int generation = 1;
};

// Each gives nothing for a reply that is not what it should be.
std::optional<ShellyIdentity> parse_shelly_identity(std::string_view reply);  ///< Of /shelly.
std::vector<Outlet> parse_shelly_status(std::string_view reply);   ///< Of /status, or of /rpc/Shelly.GetStatus.
std::vector<Outlet> parse_tasmota_status(std::string_view reply);  ///< Of the command Status 10.

struct Login {
  std::string user, password;
};

/// The Authorization header that answers a WWW-Authenticate header for a GET of `target`: Basic (RFC 7617), or Digest
/// with SHA-256 (RFC 7616), for which `count` numbers the uses of the challenge. Nothing for another scheme.
std::optional<std::string> authorization(std::string_view challenge, const Login& login, std::string_view target,
                                         unsigned count, std::string_view client_nonce);

/// For a value in a URL's query.
std::string percent_encoded(std::string_view text);

}  // namespace flipwatt::daq::plug
