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

/// Maps pages, and spreads them over dies behind a write cache.
struct PageMapSpec {
  Transfer read, write;
  Watts active_power;
  std::uint64_t page_size = 0, write_cache = 0, region_size = 0;
  std::uint64_t dies = 1, open_regions = 1;
  std::optional<Duration> copies_after;  ///< Idle for this long, the dies make the copies that they owe.
  DieSpec die;
};

struct DriveSpec {
  std::string model;
  std::uint64_t capacity = 0;
  std::uint32_t sector_size = 512;
  double jitter = 0;  ///< The largest share by which a command's own time varies.
  Watts idle_power;
  Duration low_pass{};  ///< The time constant that the drive's capacitors give its current.
  std::vector<SleepState> sleep_states;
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
