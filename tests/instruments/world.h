// The made-up physical side of a bench: a drive that draws power while it serves IOs, a marker wire, and USB devices.
// It lives in a file that the test and every stand-in map, so all of them see the same truth.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <ctime>
#include <span>

namespace flipwatt::test {

/// CLOCK_MONOTONIC.
inline double seconds_now() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) * 1e-9;
}

inline timespec timespec_of(double seconds) {
  return {static_cast<time_t>(seconds), static_cast<long>((seconds - std::floor(seconds)) * 1e9)};
}

/// A level that steps. One thread at a time changes it; any may read it.
class Staircase {
 public:
  struct Step {
    double time, level;
    double area;  ///< Under the staircase, up to `time`.
  };

  void set(double level) {
    const double time = seconds_now();
    const std::size_t count = count_;
    if (count == std::size(steps_)) return;
    steps_[count] = {time, level, area(time)};
    count_ = count + 1;
  }

  std::span<const Step> steps() const { return {steps_, count_.load()}; }

  double area(double time) const {
    const auto all = steps();
    const auto after = std::ranges::upper_bound(all, time, {}, &Step::time);
    if (after == all.begin()) return 0;
    return std::prev(after)->area + std::prev(after)->level * (time - std::prev(after)->time);
  }

  double mean(double from, double to) const { return (area(to) - area(from)) / (to - from); }

 private:
  std::atomic<std::size_t> count_;
  Step steps_[1 << 18];
};

enum class Fault {
  kNone,
  kUnplugged,     ///< For an instrument on the network, the connection closes.
  kSilent,        ///< It stays connected and sends nothing.
  kDropsOnce,     ///< One USB transfer fails.
  kThirdOfRate,   ///< Two USB transfers in three fail.
  kCrashes,       ///< The driver's process is struck by SIGBUS.
  kRepeatsFrame,  ///< A scope stops triggering.
};

struct UsbDevice {
  std::uint16_t vendor = 0, product = 0;
  bool is_full_speed = false, denies_access = false, lacks_firmware = false;
};

constexpr UsbDevice kUsbeeAx{0x08a9, 0x0014}, kHantek6022{0x1d50, 0x608e}, kFtdi232{0x0403, 0x6001};

struct WorldSettings {
  double supply = 5, shunt = 0.1, gain = 100;
  double idle_watts = 0.5, read_watts = 1.5, write_watts = 2.5;
  double read_seconds = 300e-6, write_seconds = 1e-3;  ///< The least that an IO takes.
  double drift = 60e-6;                                ///< Of a USB instrument's clock.
  UsbDevice usb[2] = {kUsbeeAx};
  Fault fault = Fault::kNone;
  std::uint64_t fault_after_writes = 0;
};

struct World {
  WorldSettings settings;
  char drive_path[1024], marker_path[1024];
  std::atomic<Fault> fault;
  std::atomic<std::uint64_t> writes;
  Staircase watts_above_idle, marker;

  Fault current_fault() const { return writes >= settings.fault_after_writes ? fault.load() : Fault::kNone; }
  double watts(double from, double to) const { return settings.idle_watts + watts_above_idle.mean(from, to); }

  /// The lower root of P = (V − I·R)·I.
  double amperes(double from, double to) const {
    const double volts = settings.supply, ohms = settings.shunt;
    return (volts - std::sqrt(volts * volts - 4 * ohms * watts(from, to))) / (2 * ohms);
  }
  double amplified_volts(double from, double to) const { return amperes(from, to) * settings.shunt * settings.gain; }
};

/// Names the world's file to the stand-ins.
constexpr const char* kWorldVariable = "FLIPWATT_TEST_WORLD";

/// An 8-bit converter with a step of uniform noise on either side, which makes its mean exact.
class NoisyConverter {
 public:
  unsigned char code(double exact) {
    state_ = state_ * 6364136223846793005 + 1442695040888963407;
    const double noise = static_cast<double>(state_ >> 40) * 0x1p-23 - 1;
    return static_cast<unsigned char>(std::clamp(std::floor(exact + noise + 0.5), 0.0, 255.0));
  }

 private:
  std::uint64_t state_ = 1;
};

}  // namespace flipwatt::test
