#include "station/cli/serve_flags.h"

namespace flipwatt::cli {

void ServeFlags::describe(Options& options) {
  options.group("Live view");
  options.flag("--serve", "Show the measurement in a browser while it runs", serve_);
}

void ServeFlags::listen() {}

int ServeFlags::run_session(station::Bench& bench, station::ResultWriter& result, const Context& context,
                            const std::function<void(station::Session&)>& work) {
  return cli::run_session(bench, result, context, work);
}

}  // namespace flipwatt::cli
