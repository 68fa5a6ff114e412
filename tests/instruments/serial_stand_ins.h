// Meters on a pseudo-terminal, and a processor's energy counters in plain files.
#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "core/file.h"
#include "tests/instruments/world.h"

namespace flipwatt::test {

/// The device's end of a serial port. `turn` is called about every millisecond, with the bytes that the host has sent,
/// and returns those to send. What the host does not take in time is lost.
class SerialStandIn {
 public:
  using Turn = std::function<std::string(std::string_view received)>;
  explicit SerialStandIn(Turn turn);

  const std::string& path() const { return path_; }
  /// Everything that the host has sent.
  std::string received() const;
  void unplug() {
    thread_ = {};
    near_ = FileDescriptor();
  }

 private:
  void serve(const Turn& turn, const std::stop_token& stop);

  FileDescriptor near_, far_;
  std::string path_;
  mutable std::mutex mutex_;
  std::string received_;
  std::jthread thread_;
};

/// Answers each command that ends in `terminator` from a table, and ignores any other.
SerialStandIn::Turn answering(std::map<std::string, std::string> answers, char terminator);

/// A PowerSensor3 on the world's drive, with 70% of its power on a rail named 3V3 and the rest on 12V, whose current
/// sensor is reversed. Fault::kDropsOnce loses `dropped` frames, one of them only in part.
SerialStandIn::Turn powersensor3(const World& world, double rate = 20e3, int dropped = 7);

/// A PPK2 in the world's supply line, with the marker wire on D3. Fault::kDropsOnce loses 10 samples and a byte.
SerialStandIn::Turn ppk2(const World& world, bool is_source = false);

/// A powercap folder: package-0 draws 10 W, of which its core draws 6 W, and its memory 2 W more. Each counter wraps
/// about twice a second.
class RaplStandIn {
 public:
  explicit RaplStandIn(Path folder);
  std::string source() const { return "rapl:" + folder_.string(); }
  static constexpr double kWatts = 12;

 private:
  Path folder_;
  std::jthread thread_;
};

}  // namespace flipwatt::test
