#pragma once

#include "station/cli/bench/measurement.h"

namespace flipwatt::station {
class LiveView;
}

namespace flipwatt::cli {

/// --listen, --port and --allow-host.
class ListenFlags {
 public:
  void describe(Options& options);
  bool given() const { return address_ || port_ || !host_names_.empty(); }
  /// Throws InputError when it cannot listen.
  std::shared_ptr<station::LiveView> listen(std::string library = {}) const;

 private:
  std::optional<std::string> address_;
  std::optional<std::uint16_t> port_;
  std::vector<std::string> host_names_;
};

/// Prints the audience's and the presenter's addresses on stderr.
void print_addresses(const station::LiveView& view);

/// --serve, for a command that measures.
class ServeFlags {
 public:
  void describe(Options& options);
  /// A simulated bench should then run in real time.
  bool given() const { return serve_; }
  /// Takes the port, so that an InputError comes before anything is touched. Does nothing without --serve.
  void listen();
  /// As cli::run_session. With --serve the live view watches, and its Stop button stops `Session::stop`.
  int run_session(station::Bench& bench, station::ResultWriter& result, const Context& context,
                  const SessionWork& work);

 private:
  bool serve_ = false;
  ListenFlags where_;
  std::shared_ptr<station::LiveView> view_;
};

}  // namespace flipwatt::cli
