#pragma once

#include <sys/socket.h>

#include "core/clock.h"
#include "daq/plug/replies.h"

namespace flipwatt::daq::plug {

struct HttpReply {
  unsigned status = 0;
  std::string body;
  std::string challenge;  ///< The WWW-Authenticate header.
};

/// Sends GET requests to one address and to no other: it knows no proxy, and follows no redirect.
class HttpClient {
 public:
  static constexpr Duration kTimeout = std::chrono::seconds(3);

  /// Looks the name up, once. Throws InputError.
  explicit HttpClient(Address address);

  const Address& address() const { return address_; }
  /// Throws MeasurementError with the bare cause, which never holds `target`, since that may hold a password.
  HttpReply get(const std::string& target, const std::optional<std::string>& authorization) const;

 private:
  Address address_;
  sockaddr_storage endpoint_{};
  socklen_t endpoint_size_ = 0;
};

}  // namespace flipwatt::daq::plug
