#include "tests/instruments/scpi_stand_in.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include "core/error.h"

namespace flipwatt::test {
namespace {

constexpr int kFrameSamples = 1200, kDivisions = 12;
constexpr double kVoltsPerCode = 1.0 / 25;  // At 1 V a division.
constexpr int kZeroCode = 50;
constexpr double kLongestAperture = 0.05;

ScpiStandIn::Answers answers_of(ScpiModel model) {
  if (model == ScpiModel::kMultimeter) {
    return {{"*IDN?", "Keysight Technologies,34465A,DMM1,A.02.17"}, {"CONF?", R"("VOLT +1.0E+01,+1.0E-06")"}};
  }
  if (model == ScpiModel::kSupply)
    return {{"*IDN?", "RIGOL TECHNOLOGIES,DP832,PPS1,00.01.14"}, {"SYST:BEEP:STAT?", "OFF"}};
  if (model == ScpiModel::kSiglentScope) {
    return {{"*IDN?", "Siglent Technologies,SDS1202X-E,SDS1,1.3.26"},
            {"C1:TRA?", "ON"},
            {"TRA?", "OFF"},
            {"TDIV?", "1.00E-03"},
            {"ATTN?", "1"},
            {"VDIV?", "1.00E+00"},
            {"CPL?", "D1M"},
            {"TRSE?", "EDGE,SR,C1,HT,OFF"},
            {"TRSL?", "POS"},
            {"SANU?", "1400"},
            {"INR?", "8193"}};
  }
  if (model == ScpiModel::kHamegScope) {
    return {{"*IDN?", "HAMEG,HMO1002,HMO1,05.886"},
            {":CHAN1:STAT?", "1"},
            {":SCAL?", "1.0e+00"},
            {":COUP?", "DCL"},
            {":UNIT?", "V"},
            {":THR?", "TTL"},
            {":TIM:SCAL?", "1.0e-03"},
            {":TIM:DIV?", "12"},
            {":TRIG:A:SOUR?", "CH1"},
            {":SLOP?", "POS"},
            {":PATT:SOUR?", R"("XXXXXXXXXX")"},
            {":HRES?", "OFF"},
            {":PEAK?", "OFF"},
            {":SRAT?", "1.0e5"}};
  }
  return {{"*IDN?", "RIGOL TECHNOLOGIES,DS1054Z,DS1,00.04.04"},
          {":CHAN1:DISP?", "1"},
          {":TIM:SCAL?", "1.0e-03"},
          {":SCAL?", "1.0e+00"},
          {":PROB?", "1"},
          {":COUP?", "DC"},
          {":SOUR?", "CHAN1"},
          {":SLOP?", "POS"},
          {":YINC?", fmt::format("{}", kVoltsPerCode)},
          {":YOR?", fmt::format("{}", kZeroCode - 127)},
          {":YREF?", "127"}};
}

bool has_input(const FileDescriptor& socket) {
  pollfd watched{.fd = socket.get(), .events = POLLIN};
  return ::poll(&watched, 1, 20) > 0;
}

template <class Value>
std::string bytes_of(Value value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

}  // namespace

ScpiStandIn::ScpiStandIn(ScpiModel model, const World& world, Answers changes, std::chrono::milliseconds delay)
    : model_(model),
      world_(world),
      answers_(std::move(changes)),
      delay_(delay),
      listener_(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  answers_.merge(answers_of(model));
  answers_.emplace("*OPC?", "1");
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (::bind(listener_.get(), generic, size) != 0 || ::listen(listener_.get(), 4) != 0 ||
      ::getsockname(listener_.get(), generic, &size) != 0) {
    throw MeasurementError("cannot listen on 127.0.0.1: {}", error_text(errno));
  }
  port_ = ntohs(address.sin_port);
  server_ = std::jthread([this](const std::stop_token& stop) { serve(stop); });
}

std::string ScpiStandIn::source() const {
  constexpr const char* kDrivers[] = {"rigol-ds", "rigol-ds", "hameg-hmo", "scpi-dmm", "scpi-pps", "siglent-sds"};
  return fmt::format("sigrok:{}:conn={}/127.0.0.1/{}", kDrivers[static_cast<int>(model_)],
                     model_ == ScpiModel::kRigolScope ? "tcp-rigol" : "tcp-raw", port_);
}

void ScpiStandIn::serve(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    if (has_input(listener_))
      converse(FileDescriptor(::accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC)), stop);
  }
}

void ScpiStandIn::converse(const FileDescriptor& client, const std::stop_token& stop) {
  const int on = 1;
  std::string received;
  while (!stop.stop_requested() && world_.current_fault() != Fault::kUnplugged) {
    // The driver sends a command and a query back to back, and the second waits for the first to be acknowledged.
    ::setsockopt(client.get(), IPPROTO_TCP, TCP_QUICKACK, &on, sizeof on);
    if (!has_input(client)) continue;
    char piece[256];
    const ssize_t size = ::recv(client.get(), piece, sizeof piece, 0);
    if (size <= 0) return;
    received.append(piece, size);
    for (std::size_t end = 0; (end = received.find('\n')) != std::string::npos; received.erase(0, end + 1)) {
      std::optional<std::string> reply = answer(received.substr(0, std::min(end - 1, received.find('?')) + 1));
      if (!reply || world_.current_fault() == Fault::kSilent) continue;
      std::this_thread::sleep_for(delay_);
      *reply += '\n';
      if (model_ == ScpiModel::kRigolScope) reply->insert(0, bytes_of(static_cast<std::uint32_t>(reply->size())));
      ::send(client.get(), reply->data(), reply->size(), MSG_NOSIGNAL);
    }
  }
}

std::optional<std::string> ScpiStandIn::answer(const std::string& command) {
  if (!command.ends_with('?')) return std::nullopt;
  if (auto measured = measure(command)) return measured;
  // The longest ending that it knows; whatever else is asked about is off or zero.
  for (std::size_t from = 0; from < command.size(); ++from) {
    if (const auto found = answers_.find(command.substr(from)); found != answers_.end()) return found->second;
  }
  return "0";
}

std::optional<std::string> ScpiStandIn::measure(const std::string& query) {
  if (answers_.contains(query)) return std::nullopt;
  if (query.ends_with(":DATA?")) return frame();
  if (query.ends_with(":WF?")) return siglent_frame();
  if (query == ":MEAS:VOLT?") return fmt::format("{}", world_.settings.supply);
  if (query != "READ?" && query != ":MEAS:CURR?" && query != ":MEAS:POWE?") return std::nullopt;
  const double to = seconds_now(), from = std::max(std::exchange(last_reading_, to), to - kLongestAperture);
  if (query == "READ?") return fmt::format("{:+.8E}", world_.amplified_volts(from, to));
  return fmt::format("{:.4f}", world_.watts(from, to) / (query == ":MEAS:CURR?" ? world_.settings.supply : 1));
}

/// A descriptor that holds its own length and the data's, then 1400 signed codes.
std::string ScpiStandIn::siglent_frame() {
  constexpr std::uint32_t kDescriptor = 346, kCodes = 1400;
  std::string block(kDescriptor, '\0');
  block.replace(36, 4, bytes_of(kDescriptor)).replace(60, 4, bytes_of(kCodes));
  const double now = seconds_now(), code = world_.amplified_volts(now - 0.014, now) / kVoltsPerCode;
  for (std::uint32_t i = 0; i < kCodes; ++i) block += bytes_of(converter_.code(code));
  return fmt::format("ALL,#9{:09}", block.size()) + block + '\n';
}

/// The 12 ms that end now.
std::string ScpiStandIn::frame() {
  if (world_.current_fault() == Fault::kRepeatsFrame && !last_frame_.empty()) return last_frame_;
  const double interval = 1e-3 * kDivisions / kFrameSamples, start = seconds_now() - kFrameSamples * interval;
  std::string data;
  for (int i = 0; i < kFrameSamples; ++i) {
    const double volts = world_.amplified_volts(start + i * interval, start + (i + 1) * interval);
    const unsigned char code = converter_.code(kZeroCode + volts / kVoltsPerCode);
    data += model_ == ScpiModel::kHamegScope ? bytes_of(static_cast<float>((code - kZeroCode) * kVoltsPerCode))
                                             : bytes_of(code);
  }
  std::this_thread::sleep_for(std::chrono::milliseconds(30));  // Dead time.
  return last_frame_ = fmt::format("#9{:09}", data.size()) + data;
}

}  // namespace flipwatt::test
