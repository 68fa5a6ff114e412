#include "station/live/server/live_view.h"

#include <arpa/inet.h>
#include <ifaddrs.h>
#include <net/if.h>

#include "core/error.h"

namespace flipwatt::station {
namespace {

/// This computer's IPv4 addresses on its networks.
std::vector<std::string> network_addresses() {
  std::vector<std::string> addresses;
  ifaddrs* first = nullptr;
  if (getifaddrs(&first) != 0) return addresses;
  for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
    const bool is_network = (entry->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) == IFF_RUNNING;
    if (!is_network || entry->ifa_addr == nullptr || entry->ifa_addr->sa_family != AF_INET) continue;
    char text[INET_ADDRSTRLEN] = {};
    inet_ntop(AF_INET, &reinterpret_cast<const sockaddr_in*>(entry->ifa_addr)->sin_addr, text, sizeof text);
    addresses.emplace_back(text);
  }
  freeifaddrs(first);
  return addresses;
}

/// What the audience is told of a result's `setup`: no serial number, and no folder of a path.
Json public_names(const ResultSetup& setup) {
  const TargetDescription target = setup.target.value_or(TargetDescription{});
  const std::string drive = target.model.value_or(Path(target.name).filename());
  const std::string instrument =
      setup.instrument ? setup.instrument->instrument + (setup.instrument->self_reported ? ", self-reported" : "") : "";
  return {{"drive", drive.empty() ? Json() : Json(drive)},
          {"instrument", instrument.empty() ? Json() : Json(instrument)}};
}

}  // namespace

LiveView::LiveView(const LiveViewSettings& settings)
    : address_(settings.listen.address),
      routes_(AccessRules(token_, settings.host_names), feed_, results_, controls_, settings.library),
      server_(settings.listen, routes_, settings.limits) {
  feed_.update({{"has_library", !settings.library.empty()}});
}

std::vector<std::string> LiveView::urls() const {
  std::vector<std::string> hosts = {address_.find(':') == std::string::npos ? address_ : "[" + address_ + "]"};
  if (address_ == "0.0.0.0" || address_ == "::") {
    hosts = network_addresses();
    hosts.insert(hosts.begin(), "localhost");
  }
  for (std::string& host : hosts) host = fmt::format("http://{}:{}/", host, port());
  return hosts;
}

void LiveView::show_bench(const Bench& bench) {
  Json changes = public_names(describe(bench));
  changes.update({{"simulated", bench.simulated()}, {"replay", false}});
  feed_.restart(bench.source != nullptr);
  feed_.update(changes);
}

void LiveView::show_stored(const StoredResult& stored) {
  const Result& result = stored.result();
  Json changes = public_names(result.setup);
  changes.update({{"simulated", result.simulated}, {"idle_power_w", number_of(cell_value(result.idle_power()))}});
  feed_.restart(result.setup.circuit.has_value());
  feed_.update(changes);
  results_.show(stored);
}

void LiveView::offer(const Offer& offer) {
  controls_.set_offer(offer);
  feed_.update({{"offer", offer}});
}

void LiveView::finish() {
  constexpr Duration kTimeToFetch = std::chrono::seconds(2);
  feed_.update({{"activity", "finished"}, {"phase", nullptr}, {"offer", nullptr}});
  if (routes_.has_viewers()) host_clock().sleep_for(kTimeToFetch);
}

}  // namespace flipwatt::station
