// The parameter file of a simulated drive; docs/simulator.md explains each key.
#pragma once

#include <optional>
#include <string>
#include <variant>

#include "simulator/die.h"

namespace flipwatt::simulator {

/// The sample rates that the simulated instrument has.
constexpr double kLowestRate = 10, kHighestRate = 100e6;

struct SleepState {
  Duration after{};  ///< From the end of the last work.
  Watts power;       ///< All that the drive draws.
  Operation wake;
  Watts declared_power;  ///< What the drive says that it draws.
  Duration declared_wake_time{};
};

/// How hard a drive works, as shares of what it does at full speed.
struct Effort {
  double speed = 1, power = 1;  ///< `power` is of that above idle.

  friend Effort operator*(Effort a, Effort b) { return {a.speed * b.speed, a.power * b.power}; }
};

/// An NVMe power state that does IO.
struct WorkingState {
  Watts max_power;  ///< Declared; nothing enforces it.
  Effort effort;
  Effort folding;  ///< Of emptying the SLC cache.
};

/// Bursts on the drive's own timer, with or without IO. A sleeping drive wakes for them.
struct Housekeeping {
  Duration every{};
  Operation burst;
};

/// One thermal mass, which loses heat to the air in proportion to how much warmer it is.
struct HeatSpec {
  struct Throttle {
    double above_k = 0, until_k = 0;
    Effort effort;
  };

  double ambient_k = 0, kelvins_per_watt = 0;
  Duration time_constant{};
  std::optional<Throttle> throttle;
};

/// The cost of moving a command's data.
struct Transfer {
  Duration latency{};
  double bytes_per_s = 0;
  Watts power;

  Duration time_for(std::uint64_t bytes) const { return from_seconds(static_cast<double>(bytes) / bytes_per_s); }
};

/// Maps whole blocks, and takes writes into a few log blocks that are merged later.
struct LogBlockSpec {
  Transfer read, write;
  std::uint64_t page_size = 0, block_size = 0, stripe_size = 0, write_buffer = 0;
  std::uint64_t chips = 1, open_logs = 1, spare_blocks = 0, merge_batch = 1;
  Duration lookup{}, partial_page{}, open_log{}, switch_log{}, chip_conflict{}, merge_per_read{};
  std::optional<Duration> prepend;  ///< Present when a log holds one contiguous range.
  Operation merge;
  bool merges_when_idle = false;
};

/// Flash that is written fast at one bit a cell, and folded into dense flash once the drive is idle.
struct SlcCacheSpec {
  std::uint64_t size = 0;
  Operation write;  ///< Of a page.
  Transfer fold;    ///< Its latency is the time without a command after which it starts.
};

/// The drive takes no data while it writes out its map.
struct MapFlush {
  std::uint64_t every = 0;  ///< Bytes written.
  Duration time{};
};

/// Maps pages, and spreads them over dies behind a write cache.
struct PageMapSpec {
  Transfer read, write;
  Watts active_power;
  std::uint64_t page_size = 0, write_cache = 0, region_size = 0;
  std::uint64_t dies = 1, open_regions = 1;
  std::optional<Duration> copies_after;  ///< Idle for this long, the dies make the copies that they owe.
  DieSpec die;
  std::optional<SlcCacheSpec> slc_cache;
  std::optional<MapFlush> map_flush;
};

struct DriveSpec {
  std::string model;
  std::uint64_t capacity = 0;
  std::uint32_t sector_size = 512;
  double jitter = 0;  ///< The largest share by which a command's own time varies.
  Watts idle_power;
  Duration low_pass{};  ///< The time constant that the drive's capacitors give its current.
  std::vector<SleepState> sleep_states;
  std::vector<WorkingState> working_states;  ///< With these the drive answers NVMe admin commands.
  std::optional<Housekeeping> housekeeping;
  std::optional<HeatSpec> heat;
  std::variant<LogBlockSpec, PageMapSpec> controller;

  // The bench that suits it.
  Volts supply;
  Ohms shunt;
  double gain = 1, rate = 0;

  Watts peak_power() const;
};

std::vector<std::string> built_in_drives();
/// The text of a built-in drive's file. Throws InputError.
std::string_view drive_file(std::string_view name);
/// A built-in name, or the path of a parameter file. Throws InputError.
DriveSpec load_drive(const std::string& name);

}  // namespace flipwatt::simulator
