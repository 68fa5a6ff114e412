#include "station/live/server/access.h"

#include <arpa/inet.h>
#include <sys/random.h>

#include <algorithm>
#include <array>

#include "core/error.h"
#include "core/file.h"
#include "core/strings.h"

namespace flipwatt::station {
namespace {

/// Takes the same time wherever the two differ.
bool is_same_secret(std::string_view given, std::string_view secret) {
  if (given.size() != secret.size()) return false;
  volatile int difference = 0;
  for (std::size_t i = 0; i < secret.size(); ++i) difference = difference | (given[i] ^ secret[i]);
  return difference == 0;
}

/// A tunnel may change the port, so any is taken.
std::string_view without_port(std::string_view host) {
  const std::size_t last = host.find_last_not_of("0123456789");
  return last != std::string_view::npos && host[last] == ':' ? host.substr(0, last) : host;
}

bool is_numeric_address(std::string_view name) {
  in6_addr bytes{};
  if (name.starts_with('[') && name.ends_with(']')) {
    return inet_pton(AF_INET6, std::string(name.substr(1, name.size() - 2)).c_str(), &bytes) == 1;
  }
  return inet_pton(AF_INET, std::string(name).c_str(), &bytes) == 1;
}

}  // namespace

std::string new_token() {
  constexpr std::string_view kAlphabet = "0123456789abcdefghjkmnpqrstvwxyz";
  std::array<unsigned char, 20> bytes{};
  if (getrandom(bytes.data(), bytes.size(), 0) != static_cast<ssize_t>(bytes.size())) {
    throw InputError("cannot make the live view's token: {}", error_text(errno));
  }
  std::string token;
  for (const unsigned char byte : bytes) token += kAlphabet[byte % kAlphabet.size()];
  return token;
}

AccessRules::AccessRules(std::string token, std::vector<std::string> host_names)
    : token_(std::move(token)), host_names_(std::move(host_names)) {
  host_names_.emplace_back("localhost");
}

bool AccessRules::is_own_host(std::string_view host) const {
  const std::string_view name = without_port(host);
  return is_numeric_address(name) ||
         std::ranges::any_of(host_names_, [&](const std::string& own) { return equal_ignoring_case(own, name); });
}

std::optional<HttpResponse> AccessRules::check_site(const HttpRequest& request) const {
  if (!is_own_host(request.host)) {
    return refusal(403, "this host name is not the server's; use its numeric address, or start it with --allow-host");
  }
  if (request.origin && !equal_ignoring_case(*request.origin, "http://" + request.host) &&
      !equal_ignoring_case(*request.origin, "https://" + request.host)) {
    return refusal(403, "requests from another site's page are refused");
  }
  return std::nullopt;
}

std::optional<HttpResponse> AccessRules::check_token(const HttpRequest& request) const {
  if (is_same_secret(request.authorization, "Bearer " + token_)) return std::nullopt;
  return refusal(401, "only the presenter can do this; give the token that flipwatt printed when it started");
}

}  // namespace flipwatt::station
