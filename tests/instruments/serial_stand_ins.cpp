#include "tests/instruments/serial_stand_ins.h"

#include <fcntl.h>
#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <vector>

#include "core/error.h"

namespace flipwatt::test {
namespace {

/// Counts the samples that are due, on a clock that drifts as the world says.
class SampleClock {
 public:
  SampleClock(const World& world, double rate) : interval_(1 / (rate * (1 + world.settings.drift))) {}
  void start() {
    if (origin_ == 0) origin_ = seconds_now();
  }
  void stop() { origin_ = 0, next_ = 0; }
  bool is_due(double now) const { return origin_ > 0 && to() < now; }
  long index() const { return next_; }
  double from() const { return origin_ + static_cast<double>(next_) * interval_; }
  double to() const { return from() + interval_; }
  void advance() { ++next_; }

 private:
  double interval_, origin_ = 0;
  long next_ = 0;
};

/// Rounds with uniform dither, which makes the mean exact.
class Dither {
 public:
  unsigned round(double exact, double top) {
    state_ = state_ * 6364136223846793005 + 1442695040888963407;
    return static_cast<unsigned>(std::clamp(std::floor(exact + static_cast<double>(state_ >> 40) * 0x1p-24), 0.0, top));
  }

 private:
  std::uint64_t state_ = 1;
};

class PowerSensor3Firmware {
 public:
  PowerSensor3Firmware(const World& world, double rate, int dropped)
      : world_(world), clock_(world, rate), rate_(rate), to_drop_(dropped) {}

  std::string operator()(std::string_view received) {
    std::string sent = frames();
    for (const char command : received) sent += obey(command);
    return sent;
  }

 private:
  struct Scale {
    const char* rail;
    float zero, slope;
  };
  static constexpr Scale kScales[] = {{"3V3", 1.65F, 0.8F}, {"3V3", 0, 0.5F}, {"12V", 1.6F, -4}, {"12V", 0, 0.2F}};

  std::string obey(char command) {
    if (next_record_ > 0 || command == 'R') return next_record_ == 8 ? (next_record_ = 0, "D") : record(next_record_++);
    if (command == 'S') clock_.start();
    if (command == 'T' || command == 'X') clock_.stop();
    if (command == 'M') ++marks_;
    return command == 'X' ? "\xFF\x3F\xFF\x3F" : command == 'V' ? "F411-1.6.1\r\n" : "";
  }

  static std::string record(std::size_t sensor) {
    std::string bytes(41, '\0');
    if (sensor >= std::size(kScales)) return bytes;
    std::strcpy(bytes.data(), "stand-in");
    std::strcpy(&bytes[16], kScales[sensor].rail);
    std::memcpy(&bytes[32], &kScales[sensor].zero, 4);
    std::memcpy(&bytes[36], &kScales[sensor].slope, 4);
    bytes[40] = 1;
    return bytes;
  }

  static std::string word(std::size_t sensor, unsigned level, bool marked) {
    return {static_cast<char>(0x80 | sensor << 4 | level >> 6),
            static_cast<char>((marked ? 0x40 : 0) | (level & 0x3F))};
  }

  std::string frames() {
    std::string bytes;
    for (const double now = seconds_now(); clock_.is_due(now); clock_.advance()) {
      const double watts = world_.watts(clock_.from(), clock_.to());
      const double values[] = {0.7 * watts / 3.3, 3.3, 0.3 * watts / 12, 12};
      std::string frame =
          word(7, static_cast<unsigned>(std::llround(static_cast<double>(clock_.index()) * 1e6 / rate_) % 1024), true);
      for (std::size_t sensor = 0; sensor < 8; ++sensor) {
        const double volts = sensor < 4 ? kScales[sensor].zero + kScales[sensor].slope * values[sensor] : 0;
        frame += word(sensor, dither_.round(volts / 3.3 * 1023, 1023), sensor == 0 && marks_ > 0);
      }
      marks_ = std::max(0, marks_ - 1);
      if (world_.current_fault() == Fault::kDropsOnce && to_drop_ > 0) frame = --to_drop_ > 0 ? "" : frame.erase(5, 1);
      if (world_.current_fault() != Fault::kSilent) bytes += frame;
    }
    return bytes;
  }

  const World& world_;
  SampleClock clock_;
  double rate_;
  int to_drop_, marks_ = 0;
  std::size_t next_record_ = 0;
  Dither dither_;
};

class Ppk2Firmware {
 public:
  Ppk2Firmware(const World& world, bool is_source) : world_(world), clock_(world, 100e3), is_source_(is_source) {}

  std::string operator()(std::string_view received) {
    std::string sent = samples();
    for (const char byte : received) {
      if (arguments_ > 0) {
        --arguments_;
        continue;
      }
      arguments_ = byte == '\x0D' ? 2 : byte == '\x0C' || byte == '\x11' ? 1 : 0;
      if (byte == '\x06') clock_.start();
      if (byte == '\x07') clock_.stop();
      if (byte == '\x19') sent += settings();
    }
    return sent;
  }

 private:
  static constexpr int kSamplesAlike = 10;  // Unoptimised, a look at the world for each would take half a core.

  struct Constants {
    double r, gs, gi, o, s, i, ug;
  };
  static constexpr Constants kConstants[] = {{1003.3, 1e-19, 1.01, 112, 1e-8, -2e-8, 1},
                                             {101.6, 90, 0.97, 75, -1e-7, 3e-7, 1},
                                             {10.2, 15, 0.96, 64, 2e-6, -9e-6, 1},
                                             {0.96, 0.4, 0.95, 51, 3e-5, -1e-4, 0.99},
                                             {0.056, 0.03, 0.94, 87, 1e-3, -4e-3, 1.02}};

  std::string settings() const {
    std::string text = "Calibrated: 0\n";
    for (std::size_t range = 0; range < std::size(kConstants); ++range) {
      const Constants& c = kConstants[range];
      text += fmt::format("R{0}: {1}\nGS{0}: {2}\nGI{0}: {3}\nO{0}: {4}\nS{0}: {5}\nI{0}: {6}\nUG{0}: {7}\n", range,
                          c.r, c.gs, c.gi, c.o, c.s, c.i, c.ug);
    }
    return text + fmt::format("VDD: {:.0f}\nHW: 9173\nmode: {}\nIA: 56\nEND\n", world_.settings.supply * 1000,
                              is_source_ ? 2 : 1);
  }

  /// Solves the calibration's quadratic for the code.
  double code_of(double amperes, const Constants& c) const {
    const double rest = amperes / c.ug - c.s * world_.settings.supply - c.i;
    const double x = 2 * rest / (c.gi + std::sqrt(c.gi * c.gi + 4 * c.gs * rest));
    return (x * c.r / (1.8 / 163840) + c.o) / 4;
  }

  void look_at_world() {
    const double from = clock_.from(), to = from + kSamplesAlike * (clock_.to() - from);
    const double amperes = world_.watts(from, to) / world_.settings.supply;
    for (range_ = 0; (code_ = code_of(amperes, kConstants[range_])) > 1500 && range_ < 4;) ++range_;
    marker_ = world_.marker.mean(from, to);
  }

  std::string samples() {
    std::string bytes;
    for (const double now = seconds_now() - kSamplesAlike * 10e-6; clock_.is_due(now); clock_.advance()) {
      if (clock_.index() % kSamplesAlike == 0) look_at_world();
      const bool is_high =
          (marker_ > 1e-6 && marker_ < 1 - 1e-6 ? world_.marker.mean(clock_.from(), clock_.to()) : marker_) > 0.5;
      const std::uint32_t word = dither_.round(code_, 16383) | range_ << 14 |
                                 static_cast<unsigned>(clock_.index() % 64) << 18 | (is_high ? 8U : 0U) << 24;
      for (int shift = 0; shift < 32; shift += 8) {
        if (world_.current_fault() == Fault::kDropsOnce && bytes_to_drop_ > 0) {
          --bytes_to_drop_;
        } else {
          bytes += static_cast<char>(word >> shift);
        }
      }
    }
    return bytes;
  }

  const World& world_;
  SampleClock clock_;
  bool is_source_;
  double code_ = 0, marker_ = 0;
  unsigned range_ = 0;
  int arguments_ = 0, bytes_to_drop_ = 41;
  Dither dither_;
};

}  // namespace

SerialStandIn::SerialStandIn(Turn turn) : near_(::posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
  std::array<char, 64> name{};
  if (::unlockpt(near_.get()) != 0 || ::ptsname_r(near_.get(), name.data(), name.size()) != 0) {
    throw MeasurementError("cannot make a pseudo-terminal: {}", error_text(errno));
  }
  path_ = name.data();
  far_ = FileDescriptor(::open(name.data(), O_RDWR | O_NOCTTY | O_CLOEXEC));
  termios mode{};
  ::tcgetattr(far_.get(), &mode);
  ::cfmakeraw(&mode);
  ::tcsetattr(far_.get(), TCSANOW, &mode);
  thread_ = std::jthread([this, turn = std::move(turn)](const std::stop_token& stop) { serve(turn, stop); });
}

std::string SerialStandIn::received() const {
  const std::lock_guard lock(mutex_);
  return received_;
}

void SerialStandIn::serve(const Turn& turn, const std::stop_token& stop) {
  constexpr std::size_t kMostWaiting = 4 << 20;
  std::string waiting;
  while (!stop.stop_requested()) {
    pollfd watched{.fd = near_.get(), .events = static_cast<short>(waiting.empty() ? POLLIN : POLLIN | POLLOUT)};
    ::poll(&watched, 1, 1);
    char piece[256];
    const std::string_view commands(piece, std::max<ssize_t>(::read(near_.get(), piece, sizeof piece), 0));
    {
      const std::lock_guard lock(mutex_);
      received_ += commands;
    }
    if (const std::string more = turn(commands); waiting.size() < kMostWaiting) waiting += more;
    if (!waiting.empty()) waiting.erase(0, std::max<ssize_t>(::write(near_.get(), waiting.data(), waiting.size()), 0));
  }
}

SerialStandIn::Turn answering(std::map<std::string, std::string> answers, char terminator) {
  return [answers = std::move(answers), terminator, command = std::string()](std::string_view received) mutable {
    std::string sent;
    for (const char byte : received) {
      command += byte;
      if (byte != terminator) continue;
      if (const auto found = answers.find(std::exchange(command, {})); found != answers.end()) sent += found->second;
    }
    return sent;
  };
}

SerialStandIn::Turn powersensor3(const World& world, double rate, int dropped) {
  return PowerSensor3Firmware(world, rate, dropped);
}

SerialStandIn::Turn ppk2(const World& world, bool is_source) { return Ppk2Firmware(world, is_source); }

RaplStandIn::RaplStandIn(Path folder) : folder_(std::move(folder)) {
  struct Counter {
    FileDescriptor file;
    double watts;
  };
  auto counters = std::make_shared<std::vector<Counter>>();
  const auto add = [&](const char* id, const char* name, double watts) {
    create_directories(folder_ / id);
    replace_file(folder_ / id / "name", name, Durability::kCrash);
    replace_file(folder_ / id / "max_energy_range_uj", fmt::format("{:.0f}\n", watts * 0.6e6), Durability::kCrash);
    counters->push_back(
        {FileDescriptor(::open((folder_ / id / "energy_uj").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600)), watts});
  };
  add("intel-rapl:0", "package-0", 10);
  add("intel-rapl:0:0", "core", 6);
  add("intel-rapl:0:1", "dram", 2);
  add("intel-rapl-mmio:0", "package-0", 10);
  const auto count = [counters] {
    for (const Counter& counter : *counters) {
      const std::string text = fmt::format("{:011.0f}\n", std::fmod(seconds_now(), 0.6) * counter.watts * 1e6);
      if (::pwrite(counter.file.get(), text.data(), text.size(), 0) < 0) return;
    }
  };
  count();
  thread_ = std::jthread([count](const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(1))) count();
  });
}

}  // namespace flipwatt::test
