#include "daq/plug/replies.h"

#include <glib.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <memory>

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"

namespace flipwatt::daq::plug {
namespace {

constexpr int kDeepestReply = 16;
constexpr std::size_t kMostOutlets = 16, kLongestName = 64;
constexpr double kShellyStep = 0.1;
constexpr double kMostWatts = 1e5;  // No outlet passes more, so the reading is a fault.

/// Null for text that is no JSON.
Json parse_reply(std::string_view reply) {
  const auto is_shallow = [](int depth, Json::parse_event_t, Json&) { return depth < kDeepestReply; };
  Json json = Json::parse(reply, is_shallow, false);
  return json.is_object() ? json : Json();
}

void add_outlet(std::vector<Outlet>& outlets, const Json& watts, double step, bool is_valid = true) {
  if (outlets.size() == kMostOutlets) return;
  Outlet& outlet = outlets.emplace_back(Outlet{.name = fmt::format("power{}", outlets.size()), .step = step});
  if (is_valid && watts.is_number() && std::abs(watts.get<double>()) < kMostWatts) outlet.watts = watts.get<double>();
}

/// Tasmota prints as many decimals as its WattRes says, trailing zeros too, which parsing loses.
double tasmota_step(std::string_view reply) {
  std::size_t at = reply.find("\"Power\"", std::min(reply.find("\"ENERGY\""), reply.size()));
  at = reply.find_first_not_of("0123456789", reply.find_first_of("0123456789", at));
  if (at == std::string_view::npos || reply[at] != '.') return 1;
  const std::size_t decimals = std::min(reply.find_first_not_of("0123456789", at + 1), reply.size()) - at - 1;
  return std::pow(10.0, -static_cast<double>(std::min<std::size_t>(decimals, 3)));
}

std::string taken_from_glib(gchar* text) {
  const std::unique_ptr<gchar, decltype(&g_free)> owned(text, g_free);
  return text;
}

std::string sha256(const std::string& text) {
  return taken_from_glib(g_compute_checksum_for_string(G_CHECKSUM_SHA256, text.data(), std::ssize(text)));
}

/// The value of key="value" or key=value in a challenge. Plugs put no commas into theirs.
std::string parameter_of(std::string_view parameters, std::string_view key) {
  for (const std::string_view part : split(parameters, ',')) {
    const std::size_t equals = part.find('=');
    if (equals == std::string_view::npos || !equal_ignoring_case(trim(part.substr(0, equals)), key)) continue;
    std::string value = printable(trim(part.substr(equals + 1)));
    std::erase(value, '"');
    return value;
  }
  return "";
}

}  // namespace

std::string Address::text() const {
  return (host.find(':') == std::string::npos ? host : "[" + host + "]") + (port == "80" ? "" : ":" + port);
}

Address parse_address(std::string_view kind, std::string_view text) {
  if (text.find_first_of("@=?") != std::string_view::npos) {
    throw InputError(
        "{}: takes an address alone, since a result stores its command line; put a password into the environment "
        "variable FLIPWATT_PLUG_PASSWORD",
        kind);
  }
  std::string_view rest = trim(text);
  if (lower_case(rest).starts_with("http://")) rest.remove_prefix(7);
  if (rest.ends_with('/')) rest.remove_suffix(1);
  const bool is_ipv6 = rest.starts_with('[') && rest.find(']') != std::string_view::npos;
  const std::size_t host_end = is_ipv6 ? rest.find(']') + 1 : std::min(rest.find(':'), rest.size());
  Address address{std::string(is_ipv6 ? rest.substr(1, host_end - 2) : rest.substr(0, host_end))};
  const auto fits_host = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view(".-_:%").find(static_cast<char>(c)) != std::string_view::npos;
  };
  bool is_sound = !address.host.empty() && std::ranges::all_of(address.host, fits_host);
  if (host_end < rest.size()) {
    std::uint16_t port = 0;
    const auto [end, error] = std::from_chars(rest.data() + host_end + 1, rest.data() + rest.size(), port);
    is_sound =
        is_sound && rest[host_end] == ':' && error == std::errc() && end == rest.data() + rest.size() && port > 0;
    address.port = std::to_string(port);
  }
  if (is_sound) return address;
  throw InputError("'{0}:{1}' names no plug; give the address that its app or your router shows, as in {0}:192.0.2.7",
                   kind, excerpt(text));
}

std::optional<ShellyIdentity> parse_shelly_identity(std::string_view reply) {
  const Json json = parse_reply(reply);
  const bool is_first = number_at(json, "gen").value_or(1) < 2;
  const std::string model = text_at(json, is_first ? "type" : "model");
  if (is_first && model.empty()) return std::nullopt;
  return ShellyIdentity{printable(model.substr(0, kLongestName)),
                        printable(text_at(json, "mac").substr(0, kLongestName)), is_first ? 1 : 2};
}

std::vector<Outlet> parse_shelly_status(std::string_view reply) {
  const Json json = parse_reply(reply);
  std::vector<Outlet> outlets;
  for (const char* list : {"meters", "emeters"}) {
    if (!lookup(json, list).is_array()) continue;
    for (const Json& meter : lookup(json, list)) {
      add_outlet(outlets, lookup(meter, "power"), kShellyStep, lookup(meter, "is_valid") != false);
    }
  }
  // From generation 2 on, each component is a key such as "switch:0". A switch without a meter lacks its watts.
  const std::pair<const char*, const char*> components[] = {
      {"switch", "apower"}, {"pm1", "apower"}, {"em1", "act_power"}, {"em", "total_act_power"}};
  for (const auto& [component, key] : components) {
    for (std::size_t id = 0; id < kMostOutlets; ++id) {
      const Json& status = lookup(json, fmt::format("{}:{}", component, id));
      if (status.contains(key)) add_outlet(outlets, status.at(key), kShellyStep);
    }
  }
  return outlets;
}

std::vector<Outlet> parse_tasmota_status(std::string_view reply) {
  const Json json = parse_reply(reply);
  std::vector<Outlet> outlets;
  // Iterating over a number gives that number, and over null nothing.
  for (const Json& watts : lookup(json, "StatusSNS/ENERGY/Power")) add_outlet(outlets, watts, tasmota_step(reply));
  return outlets;
}

std::optional<std::string> authorization(std::string_view challenge, const Login& login, std::string_view target,
                                         unsigned count, std::string_view client_nonce) {
  const std::string scheme = lower_case(challenge.substr(0, challenge.find(' ')));
  if (scheme == "basic") {
    const std::string pair = login.user + ":" + login.password;
    return "Basic " + taken_from_glib(g_base64_encode(reinterpret_cast<const guchar*>(pair.data()), pair.size()));
  }
  const std::string_view parameters = challenge.substr(scheme.size());
  if (scheme != "digest" || !equal_ignoring_case(parameter_of(parameters, "algorithm"), "SHA-256")) return std::nullopt;
  const std::string realm = parameter_of(parameters, "realm"), nonce = parameter_of(parameters, "nonce");
  const std::string opaque = parameter_of(parameters, "opaque");
  const std::string response =
      sha256(fmt::format("{}:{}:{:08x}:{}:auth:{}", sha256(fmt::format("{}:{}:{}", login.user, realm, login.password)),
                         nonce, count, client_nonce, sha256(fmt::format("GET:{}", target))));
  return fmt::format(
      R"(Digest username="{}", realm="{}", uri="{}", algorithm=SHA-256, nonce="{}", nc={:08x}, cnonce="{}", )"
      R"(qop=auth, response="{}"{})",
      printable(login.user), realm, target, nonce, count, client_nonce, response,
      opaque.empty() ? "" : fmt::format(R"(, opaque="{}")", opaque));
}

std::string percent_encoded(std::string_view text) {
  return taken_from_glib(g_uri_escape_string(std::string(text).c_str(), nullptr, FALSE));
}

}  // namespace flipwatt::daq::plug
