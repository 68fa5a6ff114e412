// What the transport (server.h) and the live view's logic know of each other.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace flipwatt::station {

struct HttpRequest {
  std::string method = "GET", target;
  std::string host;  ///< Empty when the header is missing or repeated.
  std::optional<std::string> origin;
  std::string authorization, body;
  bool wants_websocket = false;
};

struct HttpResponse {
  /// Makes the connection a viewer.
  static constexpr unsigned kSwitchToWebsocket = 101;

  unsigned status = 200;
  std::string content_type, body;
  std::string security_policy;  ///< In place of the one that allows the server's own scripts alone.
};

/// `{"error": reason}`
HttpResponse refusal(unsigned status, const std::string& reason);

struct Audience {
  std::size_t viewers = 0;
  std::size_t dropped = 0;  ///< Viewers that were too slow, since the start.
};

/// Called on the server's thread, but for the `answer` to a slow request, which has a thread of its own.
class Site {
 public:
  virtual ~Site() = default;
  virtual bool is_slow(const HttpRequest& request) const = 0;
  virtual HttpResponse answer(const HttpRequest& request) = 0;
  /// The messages that bring a new viewer up to the last `news`.
  virtual std::vector<std::string> greeting() = 0;
  /// The messages for all viewers; called every `ServerLimits::tick`.
  virtual std::vector<std::string> news(Audience audience) = 0;
};

}  // namespace flipwatt::station
