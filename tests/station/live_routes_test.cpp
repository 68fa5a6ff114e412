#include <gmock/gmock.h>

#include "station/live/server/admission.h"
#include "station/live/server/routes.h"

namespace flipwatt::station {
namespace {

using testing::HasSubstr;
using testing::Not;
using Kind = Action::Kind;

class LiveRoutes : public testing::Test {
 protected:
  LiveRoutes() {
    controls_.set_offer(
        {{Kind::kPlay, Kind::kStop, Kind::kNext}, {Baseline::kSequentialRead, Baseline::kRandomRead}, {4096}});
  }

  HttpResponse get(const std::string& target, const std::string& host = "127.0.0.1:7350") {
    return routes_.answer({.target = target, .host = host});
  }
  HttpResponse post(const std::string& body, const std::string& authorization = "Bearer secret",
                    const std::optional<std::string>& origin = {}) {
    return routes_.answer({"POST", "/api/actions", "127.0.0.1:7350", origin, authorization, body});
  }
  bool nothing_was_asked() { return !controls_.begin_turn().action; }

  ResultIndex results_;
  Feed feed_{results_};
  Controls controls_;
  Routes routes_{AccessRules("secret", {"booth.example"}), feed_, results_, controls_};
};

TEST_F(LiveRoutes, ServesThePageAndItsModules) {
  EXPECT_THAT(get("/").body, HasSubstr("live.js"));
  EXPECT_THAT(get("/live.js?x=1").content_type, HasSubstr("text/javascript"));
  EXPECT_EQ(get("/dygraph.min.js").status, 200);
}

TEST_F(LiveRoutes, NoRequestReachesTheFileSystem) {
  for (const char* target :
       {"/../CMakeLists.txt", "//live.js", "/%2e%2e/live.js", "live.js", "", "*", "/api/results/../runs",
        "/api/results/1/runs/../0", "/api/results/", "/api/results/1/runs/0"}) {
    EXPECT_EQ(get(target).status, 404) << target;
  }
}

TEST_F(LiveRoutes, OnlyItsOwnHostNamesAreAnswered) {
  for (const char* host : {"localhost", "LOCALHOST:80", "127.0.0.1", "[::1]:7350", "[::1]", "booth.example:7350"}) {
    EXPECT_EQ(get("/", host).status, 200) << host;
  }
  for (const char* host : {"", "other.example", "localhost.other.example", "127.0.0.1.other.example:7350",
                           "localhost:7350@other.example", "[other.example]", ":7350"}) {
    EXPECT_EQ(get("/api/state", host).status, 403) << host;
  }
}

TEST_F(LiveRoutes, AnotherSitesPageCanNeitherWatchNorSteer) {
  for (const char* origin :
       {"http://other.example", "null", "", "http://127.0.0.1:7351", "http://127.0.0.1:7350.other.example"}) {
    EXPECT_EQ(post(R"({"action": "stop"})", "Bearer secret", origin).status, 403) << origin;
    const HttpRequest watch{.target = "/api/feed", .host = "127.0.0.1:7350", .origin = origin, .wants_websocket = true};
    EXPECT_EQ(routes_.answer(watch).status, 403) << origin;
  }
  EXPECT_TRUE(nothing_was_asked());
  EXPECT_EQ(post(R"({"action": "stop"})", "Bearer secret", "http://127.0.0.1:7350").status, 202);
}

TEST_F(LiveRoutes, StartingAndStoppingNeedTheTokenEvenOnLoopback) {
  const std::stop_source running = controls_.begin_turn().interruption;
  for (const char* authorization : {"", "Bearer ", "Bearer secreT", "Bearer secret2", "secret"}) {
    EXPECT_EQ(post(R"({"action": "stop"})", authorization).status, 401) << authorization;
  }
  EXPECT_EQ(get("/api/actions?action=stop&token=secret").status, 405);
  EXPECT_FALSE(running.stop_requested());
  EXPECT_EQ(post(R"({"action": "stop"})").status, 202);
  EXPECT_TRUE(running.stop_requested());
}

TEST_F(LiveRoutes, ViewersAreNeverShownTheToken) {
  for (const char* target : {"/", "/api/state", "/api/presenter"})
    EXPECT_THAT(get(target).body, Not(HasSubstr("secret")));
  EXPECT_THAT(routes_.greeting(), testing::Each(Not(HasSubstr("secret"))));
  EXPECT_EQ(get("/api/presenter").body, R"({"presenter":false})");
  EXPECT_EQ(new_token().size(), 20);
  EXPECT_NE(new_token(), new_token());
}

TEST_F(LiveRoutes, ThePageCanChooseNoPathAndGiveNoConsent) {
  EXPECT_THAT(post(R"({"action": "play", "pattern": "SR", "io_size_bytes": 4096, "target": "disk.img"})").body,
              HasSubstr("takes no"));
  EXPECT_EQ(post(R"({"action": "stop", "destroy": true})").status, 400);
  EXPECT_TRUE(nothing_was_asked());
}

TEST_F(LiveRoutes, OnlyWhatIsOfferedIsAccepted) {
  for (const std::string& body : std::vector<std::string>{
           R"({"action": "play", "pattern": "RW", "io_size_bytes": 4096})",
           R"({"action": "play", "pattern": "RR", "io_size_bytes": 4294971392})",
           R"({"action": "play", "pattern": "RR", "io_size_bytes": "4096"})", R"({"action": "play"})",
           R"({"action": "tour"})", "[]", "", "{", "\xff", std::string(1000, '[')}) {
    EXPECT_EQ(post(body).status, 400) << body;
  }
  EXPECT_TRUE(nothing_was_asked());
  EXPECT_EQ(post(R"({"action": "play", "pattern": "RR", "io_size_bytes": 4096})").status, 202);
  const Action action = controls_.begin_turn().action.value();
  EXPECT_EQ(action.pattern, Baseline::kRandomRead);
  EXPECT_EQ(action.io_size, 4096);
}

TEST_F(LiveRoutes, NextDoesNotInterrupt) {
  const std::stop_source running = controls_.begin_turn().interruption;
  post(R"({"action": "next"})");
  EXPECT_FALSE(running.stop_requested());
  EXPECT_TRUE(controls_.take_next());
  EXPECT_FALSE(controls_.take_next());
}

TEST_F(LiveRoutes, AWindowMustMakeSense) {
  for (const std::string query :
       {"", "from_s=1&to_s=1", "from_s=2&to_s=1", "from_s=nan&to_s=1", "from_s=0&to_s=1e300",
        "from_s=0&to_s=1&points=0", "from_s=0&to_s=1&points=4001", "from_s=0&to_s=1&points=-1"}) {
    EXPECT_EQ(get("/api/results/1/runs/0/window?" + query).status, 400) << query;
  }
}

TEST(Admission, NoAudienceLocksThePresenterOut) {
  Admission admission(
      {.connections = 3, .local_connections = 1, .connections_per_address = 2, .viewers = 1, .local_viewers = 1});
  const Peer first{"first"}, second{"second"}, presenter{"here", true};
  EXPECT_TRUE(admission.admit_connection(first));
  EXPECT_TRUE(admission.admit_connection(first));
  EXPECT_FALSE(admission.admit_connection(first));
  EXPECT_TRUE(admission.admit_connection(second));
  EXPECT_FALSE(admission.admit_connection(second));
  EXPECT_TRUE(admission.admit_connection(presenter));
  EXPECT_FALSE(admission.admit_connection(presenter));
  admission.release_connection(first);
  admission.release_connection(second);
  EXPECT_TRUE(admission.admit_connection(first));

  EXPECT_TRUE(admission.admit_viewer(first));
  EXPECT_FALSE(admission.admit_viewer(second));
  EXPECT_TRUE(admission.admit_viewer(presenter));
}

}  // namespace
}  // namespace flipwatt::station
