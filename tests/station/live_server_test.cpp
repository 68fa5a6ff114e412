#include <arpa/inet.h>
#include <gmock/gmock.h>
#include <unistd.h>

#include <atomic>
#include <thread>

#include "station/live/server/server.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::StartsWith;

constexpr std::string_view kWatch =
    "GET /feed HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    "Sec-WebSocket-Key: MDEyMzQ1Njc4OWFiY2RlZg==\r\nSec-WebSocket-Version: 13\r\n\r\n";

struct ChattySite : Site {
  bool is_slow(const HttpRequest& request) const override { return request.target == "/slow"; }
  HttpResponse answer(const HttpRequest& request) override {
    if (request.target == "/broken") throw InputError("/a/private/path");
    if (request.target == "/slow") may_answer.wait(false);
    return {request.wants_websocket ? HttpResponse::kSwitchToWebsocket : 200, "text/plain",
            "host=" + request.host + ";"};
  }
  std::vector<std::string> greeting() override { return {"hello"}; }
  std::vector<std::string> news(Audience audience) override {
    viewers = audience.viewers;
    dropped = audience.dropped;
    return {std::string(news_size, 'x')};
  }

  std::atomic<std::size_t> viewers = 0, dropped = 0, news_size = 1;
  std::atomic<bool> may_answer = false;
};

class Client {
 public:
  Client(const Server& server, std::string_view request) : socket_(socket(AF_INET, SOCK_STREAM, 0)) {
    const timeval patience{.tv_sec = 60};
    setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    const sockaddr_in address{AF_INET, htons(server.port()), {htonl(INADDR_LOOPBACK)}};
    EXPECT_EQ(connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
    write(request);
  }

  void write(std::string_view bytes) { send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL); }
  /// Empty once the server has closed the connection.
  std::string read_some() {
    std::string bytes(1 << 16, 0);
    const ssize_t count = read(socket_.get(), bytes.data(), bytes.size());
    EXPECT_FALSE(count < 0 && errno == EAGAIN) << "the server neither spoke nor closed";
    return bytes.substr(0, std::max<ssize_t>(count, 0));
  }
  std::string read_until(std::string_view end = "the connection closes") {
    std::string text;
    for (std::string more; text.find(end) == std::string::npos && !(more = read_some()).empty();) text += more;
    return text;
  }

 private:
  FileDescriptor socket_;
};

template <class Condition>
bool eventually(Condition condition) {
  for (int tries = 0; tries < 6000 && !condition(); ++tries) std::this_thread::sleep_for(10ms);
  return condition();
}

class LiveServer : public testing::Test {
 protected:
  Server start(const ServerLimits& limits = {}) { return Server({.port = 0}, site_, limits); }
  ChattySite site_;
};

TEST_F(LiveServer, AnswersOnOneConnectionWithAStrictPolicy) {
  const Server server = start();
  Client client(server, "GET / HTTP/1.1\r\nHost: first\r\n\r\n");
  EXPECT_THAT(client.read_until("host=first;"),
              HasSubstr("Content-Security-Policy: default-src 'none'; script-src 'self';"));
  client.write("GET / HTTP/1.1\r\nHost: localhost\r\nHost: second\r\n\r\n");
  EXPECT_THAT(client.read_until("host="), HasSubstr("host=;"));
  client.write("GET /broken HTTP/1.1\r\nConnection: close\r\n\r\n");
  EXPECT_THAT(client.read_until(), AllOf(StartsWith("HTTP/1.1 500"), Not(HasSubstr("private"))));
}

TEST_F(LiveServer, ListensOnLoopbackUnlessToldAndRefusesWhatItCannotHave) {
  EXPECT_EQ(ListenAddress().address, "127.0.0.1");
  const Server server = start();
  EXPECT_THAT(test::refusal([&] { Server({.port = server.port()}, site_); }), HasSubstr("--port"));
  EXPECT_THAT(test::refusal([&] { Server({.address = "everywhere"}, site_); }), HasSubstr("numeric address"));
}

TEST_F(LiveServer, RefusesRequestsThatAreTooLongOrNoHttp) {
  const Server server = start();
  const auto answer = [&](const std::string& request) { return Client(server, request).read_until(); };
  EXPECT_THAT(answer("GET / HTTP/1.1\r\nLong: " + std::string(20000, 'x') + "\r\n\r\n"), StartsWith("HTTP/1.1 431"));
  EXPECT_THAT(answer("POST / HTTP/1.1\r\nContent-Length: 1025\r\n\r\n" + std::string(1025, 'x')),
              StartsWith("HTTP/1.1 413"));
  EXPECT_THAT(answer("POST / HTTP/1.1\r\nContent-Length: 99999999999\r\n\r\nxx"), StartsWith("HTTP/1.1 413"));
  EXPECT_THAT(answer("POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\nfffffff\r\nxx"), StartsWith("HTTP/1.1 413"));
  EXPECT_THAT(answer("\x01\x02 nonsense\r\n\r\n"), StartsWith("HTTP/1.1 400"));
}

TEST_F(LiveServer, ClosesAConnectionThatNeverFinishesItsRequest) {
  const Server server = start({.request_time = 50ms});
  EXPECT_EQ(Client(server, "GET / HTTP/1.1\r\nHo").read_until(), "");
}

TEST_F(LiveServer, LimitsConnectionsAndViewersAndGivesTheirPlacesBack) {
  const Server server = start({.connections = 2, .local_connections = 0, .viewers = 1, .local_viewers = 0});
  std::optional<Client> viewer(std::in_place, server, kWatch);
  EXPECT_THAT(viewer->read_until("hello"), StartsWith("HTTP/1.1 101"));
  {
    Client second(server, kWatch);
    EXPECT_THAT(second.read_until(), StartsWith("HTTP/1.1 503"));
    EXPECT_EQ(Client(server, kWatch).read_until(), "");
  }
  ASSERT_TRUE(eventually([&] { return site_.viewers == 1; }));
  viewer.reset();
  ASSERT_TRUE(eventually([&] { return site_.viewers == 0; }));
  EXPECT_THAT(Client(server, kWatch).read_until("hello"), StartsWith("HTTP/1.1 101"));
}

TEST_F(LiveServer, AStalledViewerIsDroppedWhileOthersAreServed) {
  const Server server = start({.tick = 5ms});
  Client stalled(server, kWatch);
  ASSERT_TRUE(eventually([&] { return site_.viewers == 1; }));
  site_.news_size = 64 << 10;
  EXPECT_TRUE(eventually([&] { return site_.dropped == 1 && site_.viewers == 0; }));
  site_.news_size = 10;
  EXPECT_THAT(Client(server, kWatch).read_until("xxxxxxxxxx"), HasSubstr("hello"));
}

TEST_F(LiveServer, AViewerThatAnswersNoPingIsDropped) {
  const Server server = start({.silence = 100ms});
  Client silent(server, kWatch);
  EXPECT_TRUE(eventually([&] { return site_.dropped == 1; }));
}

TEST_F(LiveServer, WaitingForTheStoreHoldsUpNobodyElse) {
  const Server server = start({.slow_requests = 1});
  Client waiting(server, "GET /slow HTTP/1.1\r\nHost: slow\r\n\r\n");
  EXPECT_THAT(Client(server, kWatch).read_until("x"), HasSubstr("hello"));
  EXPECT_THAT(Client(server, "GET /slow HTTP/1.1\r\n\r\n").read_until("\r\n"), StartsWith("HTTP/1.1 503"));
  site_.may_answer = true;
  site_.may_answer.notify_all();
  EXPECT_THAT(waiting.read_until("host=slow;"), StartsWith("HTTP/1.1 200"));
}

}  // namespace
}  // namespace flipwatt::station
