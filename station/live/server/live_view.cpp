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
Json public_names(const Json& setup) {
  std::string drive = text_at(setup, "target/model");
  if (drive.empty()) drive = Path(text_at(setup, "target/name")).filename();
  const std::string instrument = text_at(setup, "instrument/name");
  return {{"drive", drive.empty() ? Json() : Json(drive)},
          {"instrument", instrument.empty() ? Json() : Json(instrument)}};
}

}  // namespace

LiveView::LiveView(const LiveViewSettings& settings)
    : address_(settings.listen.address),
      routes_(AccessRules(token_, settings.host_names), feed_, shelf_, controls_),
      server_(settings.listen, routes_, settings.limits) {}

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

void LiveView::show_stored(const StoredResult& result) {
  const Json& document = result.document();
  Json changes = public_names(lookup(document, "setup"));
  changes.update({{"simulated", lookup(document, "simulated") == true},
                  {"idle_power_w", number_at(document, "idle/power_w/value")}});
  feed_.restart(!lookup(document, "setup/circuit").is_null());
  feed_.update(changes);
  shelf_.show(result);
}

void LiveView::offer(const Offer& offer) {
  controls_.set_offer(offer);
  feed_.update({{"offer", offer}});
}

}  // namespace flipwatt::station
