// The server's only source with Beast, which is slow to compile: it moves bytes and decides nothing but the limits.
#include "station/live/server/server.h"

#include "core/beast_settings.h"

#include <sys/resource.h>
#include <unistd.h>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <boost/beast/websocket/stream.hpp>
#include <deque>
#include <thread>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::station {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
namespace websocket = boost::beast::websocket;
using boost::system::error_code;
using Tcp = asio::ip::tcp;
using Socket = asio::basic_stream_socket<Tcp, asio::io_context::executor_type>;
using Message = std::shared_ptr<const std::string>;

constexpr std::pair<std::string_view, std::string_view> kHeaders[] = {
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; connect-src 'self'; "
     "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "no-referrer"},
    {"Cache-Control", "no-store"},
};

class Viewer;

/// What all connections share. Only the server's thread touches it, but for `site` and `limits`.
struct Hub {
  Site& site;
  const ServerLimits limits;
  Admission admission{limits};
  std::vector<std::weak_ptr<Viewer>> viewers;
  std::size_t dropped = 0, slow_requests = 0;
  // Last, so that the connections which they hold end before the rest does.
  asio::io_context network{1}, slow_work{1};
};

/// Holds a connection's place in the admission.
class Place {
 public:
  Place(Admission& admission, Peer peer) : admission_(admission), peer_(std::move(peer)) {}
  Place(const Place&) = delete;
  Place& operator=(const Place&) = delete;
  ~Place() {
    if (is_viewer_) admission_.release_viewer();
    admission_.release_connection(peer_);
  }

  bool become_viewer() { return is_viewer_ = admission_.admit_viewer(peer_); }

 private:
  Admission& admission_;
  Peer peer_;
  bool is_viewer_ = false;
};

class Viewer : public std::enable_shared_from_this<Viewer> {
 public:
  Viewer(Hub& hub, Socket socket, std::unique_ptr<Place> place)
      : hub_(hub), place_(std::move(place)), stream_(std::move(socket)) {}

  void start(const http::request<http::string_body>& request) {
    stream_.set_option(websocket::stream_base::timeout{hub_.limits.request_time, hub_.limits.silence, true});
    stream_.read_message_max(hub_.limits.body_bytes);
    stream_.auto_fragment(false);
    stream_.async_accept(request, [self = shared_from_this()](error_code error) {
      if (!error) self->join();
    });
  }

  void send(const Message& message) {
    if (is_closed_) return;
    queued_bytes_ += message->size();
    queue_.push_back(message);
    if (queue_.size() > hub_.limits.queued_messages || queued_bytes_ > hub_.limits.queued_bytes) {
      close(true);
    } else if (queue_.size() == 1) {
      write_next();
    }
  }

 private:
  void join() {
    hub_.viewers.push_back(weak_from_this());
    for (std::string& text : hub_.site.greeting()) send(std::make_shared<const std::string>(std::move(text)));
    // Reading takes the pongs. A viewer has nothing to say, so whatever else ends the read ends the viewer.
    stream_.async_read(input_, [self = shared_from_this()](error_code error, std::size_t) {
      self->close(error == boost::beast::error::timeout);
    });
  }

  void write_next() {
    stream_.async_write(asio::buffer(*queue_.front()), [self = shared_from_this()](error_code error, std::size_t) {
      if (error) return self->close(error == boost::beast::error::timeout);
      self->queued_bytes_ -= self->queue_.front()->size();
      self->queue_.pop_front();
      if (!self->queue_.empty()) self->write_next();
    });
  }

  void close(bool was_too_slow) {
    if (std::exchange(is_closed_, true)) return;
    if (was_too_slow) ++hub_.dropped;
    error_code ignored;
    // A reset, or the kernel would go on holding what a stalled viewer never takes.
    if (was_too_slow) stream_.next_layer().set_option(Socket::linger(true, 0), ignored);
    stream_.next_layer().close(ignored);
  }

  Hub& hub_;
  std::unique_ptr<Place> place_;
  websocket::stream<Socket, false> stream_;
  boost::beast::flat_buffer input_;
  std::deque<Message> queue_;
  std::size_t queued_bytes_ = 0;
  bool is_closed_ = false;
};

HttpRequest plain_request(const http::request<http::string_body>& request) {
  HttpRequest plain{.method = std::string(request.method_string()),
                    .target = std::string(request.target()),
                    .authorization = std::string(request[http::field::authorization]),
                    .body = request.body(),
                    .wants_websocket = websocket::is_upgrade(request)};
  if (request.count(http::field::host) == 1) plain.host = request[http::field::host];
  if (request.count(http::field::origin) > 0) plain.origin = request[http::field::origin];
  return plain;
}

HttpResponse answer_safely(Site& site, const HttpRequest& request) {
  try {
    return site.answer(request);
  } catch (const std::exception&) {
    // The message could hold a path, which is not the audience's business.
    return refusal(500, "the server could not answer this request");
  }
}

class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(Hub& hub, Socket socket, std::unique_ptr<Place> place)
      : hub_(hub), place_(std::move(place)), socket_(std::move(socket)), deadline_(hub.network) {}

  void read_request() {
    parser_.emplace();
    parser_->header_limit(static_cast<std::uint32_t>(hub_.limits.header_bytes));
    parser_->body_limit(hub_.limits.body_bytes);
    set_deadline();
    http::async_read(socket_, input_, *parser_,
                     [self = shared_from_this()](error_code error, std::size_t) { self->take_request(error); });
  }

 private:
  void set_deadline() {
    deadline_.expires_after(hub_.limits.request_time);
    deadline_.async_wait([weak = weak_from_this()](error_code error) {
      if (const auto self = weak.lock(); self && !error) self->socket_.close(error);
    });
  }

  void take_request(error_code error) {
    deadline_.cancel();
    if (error == http::error::header_limit || error == http::error::buffer_overflow) {
      return respond(refusal(431, "the request's header is too long"), false);
    }
    if (error == http::error::body_limit) return respond(refusal(413, "the request's body is too long"), false);
    if (error == http::error::end_of_stream || !socket_.is_open()) return;
    if (error) return respond(refusal(400, "this is not an HTTP request"), false);
    // Beast 1.74 lets a body past its limit through when it arrives together with the header.
    if (parser_->get().body().size() > hub_.limits.body_bytes) return take_request(http::error::body_limit);

    HttpRequest request = plain_request(parser_->get());
    if (hub_.site.is_slow(request)) return answer_later(std::move(request));
    HttpResponse response = answer_safely(hub_.site, request);
    if (response.status != HttpResponse::kSwitchToWebsocket) return respond(std::move(response), true);
    if (!place_->become_viewer()) return respond(refusal(503, "too many viewers; try again later"), false);
    std::make_shared<Viewer>(hub_, std::move(socket_), std::move(place_))->start(parser_->get());
  }

  void answer_later(HttpRequest request) {
    if (hub_.slow_requests >= hub_.limits.slow_requests) {
      return respond(refusal(503, "too many requests wait for the store; try again"), true);
    }
    ++hub_.slow_requests;
    asio::post(hub_.slow_work, [&hub = hub_, self = shared_from_this(), request = std::move(request)]() mutable {
      // `self` moves on, since a connection must end on the server's thread.
      asio::post(hub.network, [self = std::move(self), response = answer_safely(hub.site, request)]() mutable {
        --self->hub_.slow_requests;
        self->respond(std::move(response), true);
      });
    });
  }

  void respond(HttpResponse response, bool may_go_on) {
    response_ = {};
    response_.result(response.status);
    response_.keep_alive(may_go_on && parser_->get().keep_alive());
    response_.set(http::field::content_type, response.content_type);
    if (response.status == 401) response_.set(http::field::www_authenticate, "Bearer");
    for (const auto& [name, value] : kHeaders) response_.set(name, value);
    if (!response.security_policy.empty()) response_.set("Content-Security-Policy", response.security_policy);
    response_.content_length(response.body.size());
    if (parser_->get().method() != http::verb::head) response_.body() = std::move(response.body);
    set_deadline();
    http::async_write(socket_, response_, [self = shared_from_this()](error_code error, std::size_t) {
      if (error) return;
      std::string().swap(self->response_.body());
      if (self->response_.keep_alive()) return self->read_request();
      self->socket_.shutdown(Socket::shutdown_send, error);
      self->drain();
    });
  }

  /// Closing with unread input would reset the connection, and the peer could lose the answer. The deadline ends it.
  void drain() {
    input_.clear();
    socket_.async_read_some(input_.prepare(hub_.limits.body_bytes),
                            [self = shared_from_this()](error_code error, std::size_t) {
                              if (!error) self->drain();
                            });
  }

  Hub& hub_;
  std::unique_ptr<Place> place_;
  Socket socket_;
  asio::steady_timer deadline_;
  boost::beast::flat_buffer input_{hub_.limits.header_bytes + hub_.limits.body_bytes};
  std::optional<http::request_parser<http::string_body>> parser_;
  http::response<http::string_body> response_;
};

void run_politely(asio::io_context& context) {
  // On Linux a nice value belongs to the thread.
  const auto thread = static_cast<id_t>(gettid());
  setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + 5);
  const auto keep_running = asio::make_work_guard(context);
  while (!context.stopped()) {
    try {
      context.run();
    } catch (const std::exception&) {
      // That ends one connection. It must not end the measurement.
    }
  }
}

}  // namespace

struct Server::State {
  State(Site& site, const ServerLimits& limits) : hub{site, limits} {}

  void listen(const ListenAddress& where) {
    error_code error;
    const Tcp::endpoint endpoint(asio::ip::make_address(where.address, error), where.port);
    if (error) throw InputError("'{}' is not a numeric address, such as 127.0.0.1", excerpt(where.address));
    acceptor.open(endpoint.protocol(), error);
    if (!error) acceptor.set_option(Socket::reuse_address(true), error);
    if (!error) acceptor.bind(endpoint, error);
    if (!error) acceptor.listen(Socket::max_listen_connections, error);
    if (error) {
      throw InputError("cannot listen on {} port {}: {}; choose another with --listen or --port", where.address,
                       where.port, error.message());
    }
    port = acceptor.local_endpoint().port();
  }

  void accept() {
    is_accepting = true;
    acceptor.async_accept(hub.network, [this](error_code error, Socket socket) {
      // Out of descriptors, it would fail again at once: the next tick tries.
      is_accepting = false;
      if (error) return;
      accept();
      admit(std::move(socket));
    });
  }

  void admit(Socket socket) {
    error_code error;
    const asio::ip::address address = socket.remote_endpoint(error).address();
    const Peer peer{address.to_string(), address.is_loopback()};
    if (error || !hub.admission.admit_connection(peer)) return;
    auto place = std::make_unique<Place>(hub.admission, peer);
    socket.set_option(Tcp::no_delay(true), error);
    socket.set_option(Socket::send_buffer_size(64 << 10), error);
    std::make_shared<Connection>(hub, std::move(socket), std::move(place))->read_request();
  }

  void send_news() {
    std::erase_if(hub.viewers, [](const std::weak_ptr<Viewer>& viewer) { return viewer.expired(); });
    for (std::string& text : hub.site.news({hub.viewers.size(), hub.dropped})) {
      const auto message = std::make_shared<const std::string>(std::move(text));
      for (const auto& weak : hub.viewers) {
        if (const auto viewer = weak.lock()) viewer->send(message);
      }
    }
  }

  void tick() {
    timer.expires_after(hub.limits.tick);
    timer.async_wait([this](error_code) {
      if (ticks_left && (*ticks_left)-- == 0) return hub.network.stop();
      tick();
    });
    if (!is_accepting) accept();
    send_news();
  }

  Hub hub;
  asio::basic_socket_acceptor<Tcp, asio::io_context::executor_type> acceptor{hub.network};
  asio::steady_timer timer{hub.network};
  std::uint16_t port = 0;
  bool is_accepting = false;
  std::optional<int> ticks_left;
  std::jthread network_thread, slow_thread;
};

Server::Server(const ListenAddress& where, Site& site, const ServerLimits& limits)
    : state_(std::make_unique<State>(site, limits)) {
  State& state = *state_;
  state.listen(where);
  asio::post(state.hub.network, [&state] { state.tick(); });
  state.network_thread = std::jthread([&state] { run_politely(state.hub.network); });
  state.slow_thread = std::jthread([&state] { run_politely(state.hub.slow_work); });
}

Server::~Server() {
  asio::post(state_->hub.network, [&state = *state_] { state.ticks_left = 1; });
  state_->hub.slow_work.stop();
}

std::uint16_t Server::port() const { return state_->port; }

}  // namespace flipwatt::station
