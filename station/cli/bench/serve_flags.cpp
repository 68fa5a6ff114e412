#include "station/cli/bench/serve_flags.h"

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/cli/terminal.h"
#include "station/live/server/live_view.h"

namespace flipwatt::cli {
namespace {

std::uint16_t parse_port(const std::string& text) {
  const std::uint64_t port = parse_count(text);
  if (port > 65535) throw InputError("'{}' is no port; give one up to 65535, or 0 for any free one", excerpt(text));
  return static_cast<std::uint16_t>(port);
}

}  // namespace

void ListenFlags::describe(Options& options) {
  options.text("--listen", "ADDRESS",
               "The numeric address to serve on. The default, 127.0.0.1, is this computer alone; 0.0.0.0 lets anyone "
               "on its networks watch",
               address_);
  options.value("--port", "N",
                fmt::format("The port (default: {}); 0 takes any free one", station::ListenAddress().port), port_,
                parse_port);
  options
      .add("--allow-host", "NAME", "A host name that browsers may use, besides localhost and numeric addresses",
           [this](const std::string& name) { host_names_.push_back(name); })
      .repeatable();
}

std::shared_ptr<station::LiveView> ListenFlags::listen(std::string library) const {
  station::LiveViewSettings settings{.host_names = host_names_, .library = std::move(library)};
  if (address_ && !equal_ignoring_case(*address_, "localhost")) settings.listen.address = *address_;
  settings.listen.port = port_.value_or(settings.listen.port);
  return std::make_shared<station::LiveView>(settings);
}

void print_addresses(const station::LiveView& view) {
  const std::vector<std::string> urls = view.urls();
  print_note(fmt::format("Audience:  {}", join(urls, "  ")));
  print_note(fmt::format("Presenter: {}#token={}", urls.front(), view.token()));
}

void ServeFlags::describe(Options& options) {
  options.group("Live view");
  options.flag("--serve", "Show the measurement in a browser while it runs", serve_);
  where_.describe(options);
}

void ServeFlags::listen() {
  if (!serve_ && where_.given()) throw InputError("--listen, --port and --allow-host need --serve");
  if (serve_ && !view_) view_ = where_.listen();
}

int ServeFlags::run_session(station::Bench& bench, station::ResultWriter& result, const Context& context,
                            const SessionWork& work) {
  listen();
  if (!view_) return cli::run_session(bench, result, context, work);

  std::stop_source stop = view_->controls().begin_turn().interruption;
  const std::stop_callback pass_on(context.stop, [&] { stop.request_stop(); });
  view_->show_bench(bench);
  view_->results().show(station::StoredResult(result.folder()));
  view_->offer({.actions = {station::Action::Kind::kStop}});
  view_->feed().update({{"activity", "measuring"}});
  print_addresses(*view_);

  const int status =
      cli::run_session(bench, result, {context.json, stop.get_token(), context.command_line}, work, {&view_->feed()});
  if (stop.stop_requested() && !context.stop.stop_requested()) print_note("Stopped from the live view.");
  view_->finish();
  view_.reset();
  print_note(fmt::format("To see it again: flipwatt serve {}", printable(result.folder().string())));
  return status;
}

}  // namespace flipwatt::cli
