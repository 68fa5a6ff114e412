#pragma once

#include "station/bench/bench.h"
#include "station/live/server/routes.h"
#include "station/live/server/server.h"

namespace flipwatt::station {

struct LiveViewSettings {
  ListenAddress listen;
  std::vector<std::string> host_names;  ///< Further names under which browsers may reach the server.
  ServerLimits limits;
  std::string library;  ///< The page that `flipwatt library` made, or empty.
};

/// The page, its feed and its controls, served for as long as the object lives.
class LiveView {
 public:
  /// Throws InputError when it cannot listen.
  explicit LiveView(const LiveViewSettings& settings);

  /// The audience's address. On 0.0.0.0 or :: there is one for each network that this computer is on.
  std::vector<std::string> urls() const;
  const std::string& token() const { return token_; }
  std::uint16_t port() const { return server_.port(); }

  /// The observer of a session.
  Feed& feed() { return feed_; }
  ResultIndex& results() { return results_; }
  Controls& controls() { return controls_; }

  /// Starts an empty trace under the names of this drive and instrument.
  void show_bench(const Bench& bench);
  /// The same for a stored result, which also goes into the index of results.
  void show_stored(const StoredResult& stored);
  void offer(const Offer& offer);
  /// Says that the measurement is over, and gives open pages a moment to fetch its last runs.
  void finish();

 private:
  std::string address_, token_ = new_token();
  ResultIndex results_;
  Feed feed_{results_};
  Controls controls_;
  Routes routes_;
  Server server_;
};

}  // namespace flipwatt::station
