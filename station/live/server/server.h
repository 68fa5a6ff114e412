#pragma once

#include <cstdint>
#include <memory>

#include "station/live/server/admission.h"
#include "station/live/server/site.h"

namespace flipwatt::station {

struct ListenAddress {
  std::string address = "127.0.0.1";  ///< Numeric.
  std::uint16_t port = 7350;          ///< 0 takes any free one.
};

/// HTTP and WebSocket for one site, on threads of its own that yield to the measurement's.
class Server {
 public:
  /// Throws InputError when it cannot listen there. The site must outlive it.
  Server(const ListenAddress& where, Site& site, const ServerLimits& limits = {});
  /// Sends the last news first.
  ~Server();

  std::uint16_t port() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace flipwatt::station
