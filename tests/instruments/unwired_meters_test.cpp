// Smart plugs, batteries and USB testers, against stand-ins on 127.0.0.1, in a folder and on a pseudo-terminal.
#include <gmock/gmock.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>

#include <atomic>
#include <cstring>

#include "daq/hid/fnirsi_protocol.h"
#include "daq/plug/replies.h"
#include "tests/instruments/meter_reading.h"
#include "tests/instruments/serial_stand_ins.h"
#include "tests/instruments/together.h"

namespace flipwatt::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::FieldsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
namespace plug = daq::plug;

/// Answers each request with the bytes that `answer` gives for it, and closes the connection.
class PlugStandIn {
 public:
  explicit PlugStandIn(std::function<std::string(const std::string& request)> answer)
      : listener_(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    auto* const generic = reinterpret_cast<sockaddr*>(&address);
    if (::bind(listener_.get(), generic, size) != 0 || ::listen(listener_.get(), 4) != 0) ADD_FAILURE() << "no port";
    ::getsockname(listener_.get(), generic, &size);
    address_ = fmt::format("127.0.0.1:{}", ntohs(address.sin_port));
    server_ = std::jthread([this, reply_to = std::move(answer)](const std::stop_token& stop) {
      for (pollfd watched{.fd = listener_.get(), .events = POLLIN}; !stop.stop_requested();) {
        if (::poll(&watched, 1, 10) <= 0) continue;
        const FileDescriptor client(::accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
        std::string request(4096, '\0');
        request.resize(std::max<ssize_t>(::recv(client.get(), request.data(), request.size(), 0), 0));
        const std::string reply = reply_to(request);
        ::send(client.get(), reply.data(), reply.size(), MSG_NOSIGNAL);
        lines_.push_back(request.substr(0, request.find(" HTTP/")));
      }
    });
  }

  const std::string& address() const { return address_; }
  /// Stops serving. Each request is such as "GET /shelly".
  const Words& requests() {
    server_ = {};
    return lines_;
  }

 private:
  FileDescriptor listener_;
  std::string address_;
  Words lines_;
  std::jthread server_;
};

std::string http_reply(std::string_view body, std::string_view status = "200 OK") {
  return fmt::format("HTTP/1.1 {}\r\nContent-Length: {}\r\n\r\n{}", status, body.size(), body);
}

std::string as_shelly(const std::string& request) {
  if (request.starts_with("GET /shelly ")) return http_reply(R"({"gen":3,"model":"S3PL-00112EU","mac":"00AB"})");
  return http_reply(R"({"switch:0":{"id":0,"output":true,"apower":24.5,"voltage":230.1},"sys":{}})");
}

void expect_machine_watts(const Finished& finished, double watts) {
  ASSERT_EQ(finished.status, 0) << finished.err;
  EXPECT_NEAR(number_at(finished.json(), "power_w").value_or(0), watts, 1e-4);
  EXPECT_EQ(text_at(finished.json(), "instrument/covers"), "machine");
  EXPECT_THAT(warning_codes(finished.json()), testing::Contains("whole_machine"));
}

void expect_meter_refused(const Finished& finished, const std::string& words) {
  EXPECT_EQ(finished.status, 2);
  EXPECT_THAT(finished.err, HasSubstr(words));
}

TEST(Plugs, EachFirmwaresReplyGivesItsOutlets) {
  EXPECT_THAT(plug::parse_shelly_status(R"({"switch:1":{"apower":7.5},"switch:0":{"apower":null},"switch:2":{}})"),
              ElementsAre(FieldsAre("power0", std::nullopt, 0.1), FieldsAre("power1", 7.5, 0.1)));
  EXPECT_THAT(plug::parse_shelly_status(R"({"em1:0":{"act_power":3.25}})"),
              ElementsAre(FieldsAre("power0", 3.25, 0.1)));
  EXPECT_THAT(plug::parse_shelly_status(R"({"meters":[{"power":0.0,"is_valid":false}]})"),
              ElementsAre(FieldsAre("power0", std::nullopt, 0.1)));
  EXPECT_THAT(plug::parse_tasmota_status(R"({"StatusSNS":{"ENERGY":{"Total":1.234,"Power":17,"Factor":0.51}}})"),
              ElementsAre(FieldsAre("power0", 17, 1)));
  EXPECT_THAT(plug::parse_tasmota_status(R"({"StatusSNS":{"ENERGY":{"Power":[17.00,2.50]}}})"),
              ElementsAre(FieldsAre("power0", 17, 0.01), FieldsAre("power1", 2.5, 0.01)));
  for (const std::string& other : Words{"", "<html>", "[1]", R"({"StatusSNS":{}})", std::string(100'000, '[')}) {
    EXPECT_THAT(plug::parse_tasmota_status(other), IsEmpty());
    EXPECT_THAT(plug::parse_shelly_status(other), IsEmpty());
    EXPECT_FALSE(plug::parse_shelly_identity(other));
  }
}

TEST(Plugs, AnAddressIsReadAsPeopleTypeItAndHoldsNothingElse) {
  EXPECT_THAT(plug::parse_address("shelly", "HTTP://plug.example/"), FieldsAre("plug.example", "80"));
  EXPECT_THAT(plug::parse_address("shelly", "[::1]:8080"), FieldsAre("::1", "8080"));
  for (const char* text : {"", "a:0", "a:70000", "a/relay/0", "a b", "https://a", "a\r\nb"}) {
    EXPECT_THAT(refusal([&] { plug::parse_address("shelly", text); }), HasSubstr("names no plug")) << text;
  }
  for (const char* text : {"admin:hunter2@a", "a:password=hunter2"}) {
    EXPECT_THAT(refusal([&] { plug::parse_address("shelly", text); }),
                testing::AllOf(HasSubstr("FLIPWATT_PLUG_PASSWORD"), Not(HasSubstr("hunter2"))));
  }
}

TEST(Plugs, ChallengesAreAnsweredAsInTheExamplesOfRfc7616And7617) {
  EXPECT_THAT(plug::authorization(R"(Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=SHA-256, )"
                                  R"(nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v")",
                                  {"Mufasa", "Circle of Life"}, "/dir/index.html", 1,
                                  "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ")
                  .value_or(""),
              HasSubstr(R"(response="753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1")"));
  EXPECT_EQ(plug::authorization(R"(Basic realm="x")", {"Aladdin", "open sesame"}, "/", 1, ""),
            "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==");
}

TEST(Plugs, AreOnlyReadAndOnlyAtTheirOwnAddress) {
  Together cases;
  cases.add("a Shelly whose Wi-Fi drops a request", [] {
    std::atomic<int> count = 0;
    PlugStandIn shelly([&](const std::string& request) { return ++count == 4 ? "" : as_shelly(request); });
    expect_machine_watts(run_meter("shelly:" + shelly.address()), 24.5);
    EXPECT_THAT(shelly.requests(), Each(testing::AnyOf("GET /shelly", "GET /rpc/Shelly.GetStatus")));
  });
  cases.add("a first Shelly with two meters, whose replies state no length", [] {
    PlugStandIn shelly([](const std::string& request) {
      return request.starts_with("GET /status ")
                 ? "HTTP/1.0 200 OK\r\n\r\n{\"meters\":[{\"power\":1},{\"power\":9.75}]}"
                 : "HTTP/1.0 200 OK\r\n\r\n{\"type\":\"SHSW-25\"}";
    });
    expect_machine_watts(run_meter("shelly:" + shelly.address(), {"--channel", "power1"}), 9.75);
    EXPECT_THAT(run_meter("shelly:" + shelly.address()).err, HasSubstr("has 2 meters"));
  });
  cases.add("a redirect", [] {
    PlugStandIn elsewhere(as_shelly);
    PlugStandIn shelly([&](const std::string&) {
      return http_reply("", "302 Found\r\nLocation: http://" + elsewhere.address() + "/shelly");
    });
    expect_meter_refused(run_meter("shelly:" + shelly.address()), "never followed");
    EXPECT_THAT(elsewhere.requests(), IsEmpty());
  });
  cases.add("not a plug", [] {
    const PlugStandIn page([](const std::string&) { return http_reply("<html>"); });
    const PlugStandIn endless([](const std::string&) { return "HTTP/1.0 200 OK\r\n\r\n" + std::string(300'000, ' '); });
    const PlugStandIn guarded([](const std::string&) { return ""; });
    expect_meter_refused(run_meter("shelly:" + page.address()), "does not answer as a Shelly");
    expect_meter_refused(run_meter("tasmota:" + endless.address()), "too long");
    expect_meter_refused(run_meter("tasmota:" + guarded.address()), "SetOption128 1");
  });
}

TEST(Plugs, APasswordIsSentWhenAskedForAndIsNotStored) {
  PlugStandIn tasmota([](const std::string& request) {
    if (!request.starts_with("GET /cm?cmnd=Status%2010&user=admin&password=hunter%262 ")) {
      return http_reply(R"({"WARNING":"Need user=<username>&password=<password>"})", "401 Unauthorized");
    }
    return std::string(
        "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nd\r\n{\"StatusSNS\":\r\n"
        "1a\r\n{\"ENERGY\":{\"Power\":17.50}}\r\n1\r\n}\r\n0\r\n\r\n");
  });
  const std::string source = "tasmota:" + tasmota.address();
  expect_meter_refused(run_meter(source), "wants a password");
  expect_meter_refused(run_meter(source, {}, {"FLIPWATT_PLUG_PASSWORD=wrong"}), "refuses the password");
  const Words environment{"FLIPWATT_PLUG_PASSWORD=hunter&2"};
  expect_machine_watts(run_meter(source, {}, environment), 17.5);

  const Scratch folder;
  const Words run{"run",   "--target",     "null",  "--pattern", "RR",   "--io-count", "10",          "--idle-watch",
                  "400ms", "--tail-limit", "400ms", "--daq",     source, "--out",      folder / "out"};
  expect_meter_refused(run_flipwatt(run + Words{"--meter", "wall=" + source, "--total", "wall"}, environment), "twice");
  const Finished finished = run_flipwatt(run, environment);
  ASSERT_NE(finished.status, 2) << finished.err;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder / "out")) {
    if (!entry.is_regular_file()) continue;
    EXPECT_THAT(content_of(entry), Not(HasSubstr("hunter"))) << entry.path();
  }
}

void add_folder(const Scratch& folder, const std::string& name, const std::map<std::string, std::string>& files) {
  create_directories(folder / name);
  for (const auto& [file, text] : files) replace_file(folder / name / file, text + "\n", Durability::kCrash);
}

TEST(Battery, ThoseThatDischargeAreAddedUntilAChargerIsPluggedIn) {
  const Scratch folder;
  add_folder(folder, "BAT0",
             {{"type", "Battery"}, {"status", "Discharging"}, {"current_now", "-450000"}, {"voltage_now", "11600000"}});
  add_folder(folder, "BAT1", {{"type", "Battery"}, {"status", "Discharging"}, {"power_now", "2000000"}});
  add_folder(folder, "BAT2", {{"type", "Battery"}, {"status", "Not charging"}, {"power_now", "9000000"}});
  add_folder(folder, "mouse", {{"type", "Battery"}, {"scope", "Device"}, {"status", "Charging"}});
  const std::string source = "battery:" + folder.path().string();
  Process reading(flipwatt_command({"meter", "--daq", source, "--duration", "30s"}));
  {
    Together cases;
    cases.add("all", [&] { expect_machine_watts(run_meter(source), 0.45 * 11.6 + 2); });
    cases.add("one", [&] { expect_machine_watts(run_meter(source + "/BAT1/"), 2); });
  }
  await_text(reading, "Reading");
  add_folder(folder, "BAT2", {{"status", "Charging"}});
  const Finished finished = reading.wait();
  EXPECT_EQ(finished.status, 1);
  EXPECT_THAT(finished.err, HasSubstr("BAT2 is charging"));
  expect_meter_refused(run_meter(source), "unplug the charger");
  add_folder(folder, "BAT1", {{"power_now", "0"}});
  expect_meter_refused(run_meter(source + "/BAT1"), "no rate of discharge");
}

TEST(Fnirsi, ItsCommandsAreThoseOfThePublicLogger) {
  using daq::fnirsi::Command;
  const std::string zeros(61, '\0');
  EXPECT_EQ(report_of(Command::kHello), "\xAA\x81" + zeros + "\x8E");
  EXPECT_EQ(report_of(Command::kStart), "\xAA\x82" + zeros + "\x96");
  EXPECT_EQ(report_of(Command::kKeepSending), "\xAA\x83" + zeros + "\x9E");
}

/// 0.4 A at 5.1 V, but an absurd current at first. It sends for 1.5 s each time that it is asked.
SerialStandIn::Turn fnb58() {
  return [until = 0.0, due = 0.0, reports = 0](std::string_view received) mutable {
    if (received.find("\xAA\x82") != std::string_view::npos || received.find("\xAA\x83") != std::string_view::npos) {
      until = seconds_now() + 1.5;
    }
    if (seconds_now() > until || seconds_now() < due) return std::string();
    due = seconds_now() + 0.04;
    std::string report = "\xAA\x04" + std::string(62, '\0');
    const std::uint32_t sample[] = {510'000, reports++ == 0 ? 900'000U : 40'000U};
    for (std::size_t i = 0; i < 4; ++i) std::memcpy(&report[2 + 15 * i], sample, sizeof sample);
    return report;
  };
}

TEST(Fnirsi, GivesThePortsWattsAndWritesToNothingElse) {
  const SerialStandIn tester(fnb58());
  const Finished finished = run_flipwatt({"meter", "--json", "--duration", "2s", "--daq", "fnirsi:" + tester.path()});
  ASSERT_EQ(finished.status, 0) << finished.err;
  EXPECT_NEAR(number_at(finished.json(), "power_w").value_or(0), 2.04, 1e-4);
  EXPECT_THAT(warning_codes(finished.json()), ElementsAre("usb_port_power"));

  const Scratch folder;
  const Path file = folder.write("data", "keep");
  expect_meter_refused(run_meter("fnirsi:" + file.string()), "names no FNIRSI tester");
  EXPECT_EQ(content_of(file), "keep");
}

TEST(Fnirsi, IsFoundByItsUsbIdentity) {
  const Scratch sys;
  add_folder(sys, "hidraw0/device", {{"uevent", "HID_ID=0003:0000046D:0000C52B\nHID_UNIQ="}});
  add_folder(sys, "hidraw3/device", {{"uevent", "DRIVER=hid-generic\nHID_ID=0003:00002E3C:00005558\nHID_UNIQ=0042"}});
  const std::vector<daq::fnirsi::Tester> testers = daq::fnirsi::find_testers(sys.path());
  ASSERT_EQ(testers.size(), 1);
  EXPECT_EQ(testers[0].node, "/dev/hidraw3");
  EXPECT_EQ(testers[0].model->name, "FNIRSI FNB58");
  EXPECT_EQ(testers[0].serial, "0042");
}

}  // namespace
}  // namespace flipwatt::test
