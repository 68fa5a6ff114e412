#include "station/live/server/admission.h"

namespace flipwatt::station {

bool Admission::admit_connection(const Peer& peer) {
  if (connections_ >= limits_.connections + (peer.is_local ? limits_.local_connections : 0)) return false;
  std::size_t& count = by_address_[peer.address];
  if (!peer.is_local && count >= limits_.connections_per_address) return false;
  ++count;
  ++connections_;
  return true;
}

void Admission::release_connection(const Peer& peer) {
  --connections_;
  if (--by_address_[peer.address] == 0) by_address_.erase(peer.address);
}

bool Admission::admit_viewer(const Peer& peer) {
  if (viewers_ >= limits_.viewers + (peer.is_local ? limits_.local_viewers : 0)) return false;
  ++viewers_;
  return true;
}

}  // namespace flipwatt::station
