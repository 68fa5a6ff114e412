#pragma once

#include <map>
#include <string>

#include "core/units.h"

namespace flipwatt::station {

/// docs/live-view.md lists these.
struct ServerLimits {
  std::size_t connections = 256;
  std::size_t local_connections = 64;  ///< A reserve for this computer, so that no audience locks the presenter out.
  std::size_t connections_per_address = 16;
  std::size_t viewers = 100;
  std::size_t local_viewers = 8;  ///< A reserve, likewise.
  std::size_t header_bytes = 8 << 10, body_bytes = 1 << 10;
  std::size_t slow_requests = 32;                             ///< Waiting for the store.
  std::size_t queued_messages = 100, queued_bytes = 1 << 20;  ///< For one viewer.
  Duration request_time = std::chrono::seconds(10);           ///< To send a request, and to take an answer.
  Duration silence = std::chrono::seconds(20);                ///< Of a viewer, which is pinged half-way.
  Duration tick = std::chrono::milliseconds(50);
};

struct Peer {
  std::string address;
  bool is_local = false;
};

/// Counts connections and viewers against the limits. Each `admit` that returns true is paired with a `release`.
class Admission {
 public:
  explicit Admission(const ServerLimits& limits) : limits_(limits) {}

  bool admit_connection(const Peer& peer);
  void release_connection(const Peer& peer);
  bool admit_viewer(const Peer& peer);
  void release_viewer() { --viewers_; }

 private:
  ServerLimits limits_;
  std::size_t connections_ = 0, viewers_ = 0;
  std::map<std::string, std::size_t> by_address_;
};

}  // namespace flipwatt::station
