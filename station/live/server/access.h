// Who may ask, and who may steer.
#pragma once

#include <string_view>

#include "station/live/server/site.h"

namespace flipwatt::station {

/// 100 bits from the kernel's generator, in letters and digits that are hard to mistake for each other.
std::string new_token();

class AccessRules {
 public:
  /// Besides `host_names`, a request may name the server as "localhost" or by any numeric address.
  AccessRules(std::string token, std::vector<std::string> host_names);

  /// Refuses what another site's page could make a browser send: a foreign Origin, or a foreign Host, which is how a
  /// name that was rebound to this address shows.
  std::optional<HttpResponse> check_site(const HttpRequest& request) const;
  std::optional<HttpResponse> check_token(const HttpRequest& request) const;

 private:
  bool is_own_host(std::string_view host) const;

  std::string token_;
  std::vector<std::string> host_names_;
};

}  // namespace flipwatt::station
