#include "daq/plug/http_client.h"

#include <netdb.h>
#include <poll.h>

#include "core/beast_settings.h"

#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <cstring>

#include "core/error.h"
#include "core/file.h"
#include "core/strings.h"

namespace flipwatt::daq::plug {
namespace {

namespace http = boost::beast::http;

constexpr std::size_t kLargestReply = 256 << 10;

void await(const FileDescriptor& socket, short event, HostTime limit) {
  pollfd watched{.fd = socket.get(), .events = event};
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(limit - host_clock().now()).count();
  if (left <= 0 || ::poll(&watched, 1, static_cast<int>(left)) <= 0) throw MeasurementError("it does not answer");
}

HttpReply receive_reply(const FileDescriptor& socket, HostTime limit) {
  http::response_parser<http::string_body> parser;
  parser.eager(true);
  boost::beast::flat_buffer waiting;
  for (std::size_t total = 0; !parser.is_done();) {
    await(socket, POLLIN, limit);
    const auto room = waiting.prepare(4096);
    const ssize_t size = ::recv(socket.get(), room.data(), room.size(), 0);
    if (size < 0) throw MeasurementError("{}", lower_case(error_text(errno)));
    if (size == 0 && !parser.is_header_done()) throw MeasurementError("it closed the connection without an answer");
    waiting.commit(size);
    total += size;
    boost::beast::error_code error;
    if (size == 0) parser.put_eof(error);
    while (!error && !parser.is_done() && waiting.size() > 0) waiting.consume(parser.put(waiting.data(), error));
    if (total > kLargestReply || error == http::error::body_limit) throw MeasurementError("its answer is too long");
    if (error && error != http::error::need_more) throw MeasurementError("its answer is cut short, or is not HTTP");
  }
  const auto& reply = parser.get();
  return {reply.result_int(), reply.body(), std::string(reply[http::field::www_authenticate])};
}

}  // namespace

HttpClient::HttpClient(Address address) : address_(std::move(address)) {
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = ::getaddrinfo(address_.host.c_str(), address_.port.c_str(), &hints, &found); error != 0) {
    throw InputError("cannot find {}: {}; give the plug's IP address", address_.host,
                     lower_case(::gai_strerror(error)));
  }
  // A name may have an IPv6 address as well, on which most plugs do not listen.
  const addrinfo* chosen = found;
  while (chosen != nullptr && chosen->ai_family != AF_INET) chosen = chosen->ai_next;
  if (chosen == nullptr) chosen = found;
  endpoint_size_ = chosen->ai_addrlen;
  std::memcpy(&endpoint_, chosen->ai_addr, endpoint_size_);
  ::freeaddrinfo(found);
}

HttpReply HttpClient::get(const std::string& target, const std::optional<std::string>& authorization) const {
  const HostTime limit = host_clock().now() + kTimeout;
  const FileDescriptor socket(::socket(endpoint_.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (::connect(socket.get(), reinterpret_cast<const sockaddr*>(&endpoint_), endpoint_size_) != 0 &&
      errno != EINPROGRESS) {
    throw MeasurementError("{}", lower_case(error_text(errno)));
  }
  await(socket, POLLOUT, limit);
  // A plug serves few connections at once, so none is kept open.
  const std::string request =
      fmt::format("GET {} HTTP/1.1\r\nHost: {}\r\nConnection: close\r\n{}\r\n", target, address_.text(),
                  authorization ? "Authorization: " + *authorization + "\r\n" : "");
  if (::send(socket.get(), request.data(), request.size(), MSG_NOSIGNAL) < 0) {
    throw MeasurementError("{}", lower_case(error_text(errno)));
  }
  return receive_reply(socket, limit);
}

}  // namespace flipwatt::daq::plug
