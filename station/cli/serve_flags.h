#pragma once

#include "station/cli/measurement.h"

namespace flipwatt::cli {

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
                  const std::function<void(station::Session&)>& work);

 private:
  bool serve_ = false;
};

}  // namespace flipwatt::cli
